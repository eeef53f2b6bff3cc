{{- if .Values.podMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "diskprobe.fullname" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "diskprobe.labels" (list . .Values.podMonitor.additionalLabels) | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "diskprobe.selectorLabels" . | nindent 6 }}
  jobLabel: app.kubernetes.io/name
  podMetricsEndpoints:
    - port: metrics
      interval: {{ .Values.podMonitor.interval }}
      relabelings:
        # Alerts and dashboards then name the node, not a pod's address.
        - { sourceLabels: [__meta_kubernetes_pod_node_name], targetLabel: instance }
        # A restarted pod then continues the same series.
        - { action: labeldrop, regex: pod }
        {{- with .Values.podMonitor.relabelings }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      metricRelabelings: {{- toYaml .Values.podMonitor.metricRelabelings | nindent 8 }}
{{- end }}
