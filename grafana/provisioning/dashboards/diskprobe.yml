apiVersion: 1
providers:
  - name: diskprobe
    folder: diskprobe
    type: file
    options:
      path: /etc/grafana/diskprobe-dashboards
