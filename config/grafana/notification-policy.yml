# For Grafana's alerting: one notification for each host, as in ../alertmanager/alertmanager.yml.
# Grafana has one policy tree, and this file replaces it. So merge the route into your own tree, or, where you have none,
# name your contact point and copy the file into provisioning/alerting/.
apiVersion: 1
policies:
  - orgId: 1
    receiver: grafana-default-email
    group_by: [grafana_folder, alertname]
    routes:
      - object_matchers: [[alertname, "=~", "Diskprobe.*"]]
        receiver: grafana-default-email
        group_by: [cluster, job, instance]
        group_wait: 2m
        group_interval: 10m
        repeat_interval: 12h
