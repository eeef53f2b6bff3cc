apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: diskprobe
  namespace: diskprobe
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: diskprobe }
  jobLabel: app.kubernetes.io/name
  podMetricsEndpoints:
    - port: metrics
      interval: 30s
      relabelings:
        # Alerts and dashboards then name the node, not a pod's address.
        - { sourceLabels: [__meta_kubernetes_pod_node_name], targetLabel: instance }
        # A restarted pod then continues the same series.
        - { action: labeldrop, regex: pod }
