{{- define "diskprobe.name" -}}
{{ .Values.nameOverride | default .Chart.Name | trunc 63 | trimSuffix "-" }}
{{- end }}

{{- define "diskprobe.fullname" -}}
{{- $name := include "diskprobe.name" . }}
{{- $joined := ternary .Release.Name (printf "%s-%s" .Release.Name $name) (contains $name .Release.Name) }}
{{- .Values.fullnameOverride | default $joined | trunc 63 | trimSuffix "-" }}
{{- end }}

{{- define "diskprobe.selectorLabels" -}}
app.kubernetes.io/name: {{ include "diskprobe.name" . }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* Takes the chart's context, and the labels of this object alone. */}}
{{- define "diskprobe.labels" -}}
{{- $root := index . 0 -}}
{{ include "diskprobe.selectorLabels" $root }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
helm.sh/chart: {{ $root.Chart.Name }}-{{ $root.Chart.Version }}
{{- with merge dict (index . 1) $root.Values.commonLabels }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{- define "diskprobe.config" -}}
{{- $given := .Values.config | default (.Files.Get "files/config.yml" | fromYaml) }}
{{- $fixed := dict "listen" (printf ":%d" (int .Values.port)) "state_dir" "/var/lib/diskprobe" }}
{{- merge $fixed $given | toYaml }}
{{- end }}
