apiVersion: 1
datasources:
  # The provisioned alerts find their data source by this uid. Grafana would overwrite another source
  # of the same name, and does not start with two defaults.
  - uid: diskprobe
    name: diskprobe
    type: prometheus
    access: proxy
    url: ${PROMETHEUS_URL} # from Grafana's environment
    isDefault: false
    jsonData:
      timeInterval: 30s
