{{- if .Values.dashboards.enabled }}
{{- $agent := .Values.prometheusRule.links.agent | default (printf "http://{{ $labels.instance }}:%v" .Values.port) }}
{{- $agent = $agent | replace "{{ $labels.instance }}" "${__data.fields.instance}" }}
{{- range $path, $_ := .Files.Glob "files/dashboards/*.json" }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "diskprobe.fullname" $ }}-dashboard-{{ base $path | trimSuffix ".json" }}
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "diskprobe.labels" (list $ $.Values.dashboards.labels) | nindent 4 }}
data:
  diskprobe-{{ base $path }}: {{ $.Files.Get $path | replace "http://${__data.fields.instance}" $agent | toJson }}
{{- end }}
{{- end }}
