apiVersion: 1
datasources:
  # The provisioned alerts find their data source by this uid.
  - uid: diskprobe-prometheus
    name: Prometheus
    type: prometheus
    access: proxy
    url: ${PROMETHEUS_URL}
    isDefault: true
    jsonData:
      timeInterval: 30s
