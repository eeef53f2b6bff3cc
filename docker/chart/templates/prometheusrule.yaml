{{- if .Values.prometheusRule.enabled }}
{{- $recording := .Files.Get "files/rules/recording.rules.yml" | fromYaml }}
{{- $links := .Values.prometheusRule.links }}
{{- $agent := $links.agent | default (printf "http://{{ $labels.instance }}:%v" .Values.port) }}
{{- $text := .Files.Get "files/rules/alerts.rules.yml" }}
{{- if $links.runbook }}
{{- $text = $text | replace "http://{{ $labels.instance }}/runbook" $links.runbook }}
{{- end }}
{{- $text = $text | replace "http://localhost:3000" $links.grafana }}
{{- $text = $text | replace "http://{{ $labels.instance }}" $agent }}
{{- $alerts := fromYaml $text }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "diskprobe.fullname" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "diskprobe.labels" (list . .Values.prometheusRule.additionalLabels) | nindent 4 }}
spec:
  groups: {{- concat $recording.groups $alerts.groups | toYaml | nindent 4 }}
{{- end }}
