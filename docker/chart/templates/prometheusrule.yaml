{{- if .Values.prometheusRule.enabled }}
{{- $recording := .Files.Get "files/rules/recording.rules.yml" | fromYaml }}
{{- $alerts := .Files.Get "files/rules/alerts.rules.yml" | fromYaml }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "diskprobe.fullname" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "diskprobe.labels" (list . .Values.prometheusRule.additionalLabels) | nindent 4 }}
spec:
  groups: {{- concat $recording.groups $alerts.groups | toYaml | nindent 4 }}
{{- end }}
