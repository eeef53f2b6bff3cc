apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "diskprobe.fullname" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "diskprobe.labels" (list . dict) | nindent 4 }}
data:
  config.yml: |
    {{- include "diskprobe.config" . | nindent 4 }}
