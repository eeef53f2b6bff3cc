# A host's pages are sent together, and so are its warnings. Copy the routes and the inhibit rules into your own
# config, and name your receiver. If your clusters are told apart by another label than `cluster`, put that in its place.
route:
  receiver: diskprobe
  routes:
    # Pages have a group of their own, and none waits for as much as a minute, whatever its host has sent before.
    - matchers: ['alertname =~ "Diskprobe.*"', 'severity = "critical"']
      receiver: diskprobe
      group_by: [cluster, job, instance]
      group_wait: 30s
      group_interval: 45s
      repeat_interval: 12h
    # A warning often turns into a page within two minutes, and is then never sent.
    - matchers: ['alertname =~ "Diskprobe.*"']
      receiver: diskprobe
      group_by: [cluster, job, instance]
      group_wait: 2m
      group_interval: 10m
      repeat_interval: 12h

receivers:
  - name: diskprobe
    webhook_configs:
      - url: http://127.0.0.1:5001/

inhibit_rules:
  # A disk that pages needs no warnings. A drill holds nothing back.
  - source_matchers: ['alertname =~ "Diskprobe.*"', 'severity = "critical"', 'device != ""', 'fio_job != "drill"']
    target_matchers: ['alertname =~ "Diskprobe.*"', 'severity != "critical"']
    equal: [cluster, job, instance, device]
  # Once a disk pages for itself, its peers have nothing to add.
  - source_matchers:
      ['alertname =~ "Diskprobe(LatencyRegression|IOErrors|Corruption|TargetStuck|DiskGone)"', 'fio_job != "drill"']
    target_matchers: ['alertname =~ "Diskprobe.*Peers"']
    equal: [cluster, job, instance, device]
  - source_matchers: ['alertname = "DiskprobeMuchSlowerThanHostPeers"']
    target_matchers: ['alertname = "DiskprobeMuchSlowerThanFleetPeers"']
    equal: [cluster, job, instance, device]
  - source_matchers: ['alertname = "DiskprobeMildLatencyRegression"']
    target_matchers: ['alertname =~ "Diskprobe(Traffic)?SlowerThan.*Peers"']
    equal: [cluster, job, instance, device]
