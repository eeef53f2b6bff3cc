# One notification for each host, whatever its sick disks raise. Copy the route and the inhibit rules into your own
# config, and name your receiver. If your clusters are told apart by another label than `cluster`, put that in its place.
route:
  receiver: diskprobe
  routes:
    - matchers: ['alertname =~ "Diskprobe.*"']
      receiver: diskprobe
      group_by: [cluster, job, instance]
      # Disks that turn slow together are flagged within about a probe's period of each other.
      group_wait: 2m
      group_interval: 10m
      repeat_interval: 12h

receivers:
  - name: diskprobe
    webhook_configs:
      - url: http://127.0.0.1:5001/

inhibit_rules:
  # A disk that pages needs no warnings.
  - source_matchers: ['alertname =~ "Diskprobe.*"', 'severity = "critical"', 'device != ""']
    target_matchers: ['alertname =~ "Diskprobe.*"', 'severity != "critical"']
    equal: [cluster, job, instance, device]
  # Once a disk pages for itself, its peers have nothing to add.
  - source_matchers: ['alertname =~ "Diskprobe(LatencyRegression|IOErrors|Corruption|TargetStuck|DiskGone)"']
    target_matchers: ['alertname =~ "Diskprobe.*Peers"']
    equal: [cluster, job, instance, device]
  - source_matchers: ['alertname = "DiskprobeMuchSlowerThanHostPeers"']
    target_matchers: ['alertname = "DiskprobeMuchSlowerThanFleetPeers"']
    equal: [cluster, job, instance, device]
  - source_matchers: ['alertname = "DiskprobeMildLatencyRegression"']
    target_matchers: ['alertname =~ "Diskprobe(Traffic)?SlowerThan.*Peers"']
    equal: [cluster, job, instance, device]
