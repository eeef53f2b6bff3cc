{{- if .Values.dashboards.enabled }}
{{- range $path, $_ := .Files.Glob "files/dashboards/*.json" }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "diskprobe.fullname" $ }}-dashboard-{{ base $path | trimSuffix ".json" }}
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "diskprobe.labels" (list $ $.Values.dashboards.labels) | nindent 4 }}
data:
  diskprobe-{{ base $path }}: {{ $.Files.Get $path | toJson }}
{{- end }}
{{- end }}
