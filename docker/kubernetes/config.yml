listen: ":10095"
state_dir: /var/lib/diskprobe

targets:
  disks: { discover: {} }
  files: { directory: /var/lib/diskprobe, max_size: 256MiB }

tasks:
  read-latency:
    schedule: "*/2 * * * *"
    jitter: 2m
    run_at_start: true
    targets: [disks]
    fio: { profile: read-latency }
    trace: { when: regression }
    traffic_windows: {}
  sync-latency:
    schedule: "*/20 * * * *"
    jitter: 20m
    run_at_start: true
    targets: [files]
    fio: { profile: sync-latency }
    export_ops: [sync]
