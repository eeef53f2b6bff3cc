# yaml-language-server: $schema=diskprobe.schema.json
# One config for every host of a fleet. It reads each real disk, and writes only to a scratch folder.
# `diskprobe check --config fleet.yml` shows what it would do on this host.

listen: ":10095" # every interface; docs/operating.md covers TLS and passwords
state_dir: /var/lib/diskprobe
# control_token_file: /etc/diskprobe/token # control from the web pages; `sudo diskprobe ctl` needs none

targets:
  # Every real disk, as it comes and goes. Discovered disks are opened read-only.
  disks:
    discover: {}
  # Syncs and checksums need a filesystem. Point this at the one that your database or etcd is on.
  files:
    directory: /var/lib/diskprobe
    max_size: 256MiB

guards:
  write_budget: 1GiB

tasks:
  read-latency:
    schedule: "*/2 * * * *"
    jitter: 2m # each host picks its own moment in the period, and keeps it
    run_at_start: true
    targets: [disks]
    fio: { profile: read-latency }
    trace: { when: regression } # when a disk turns slow, find out where the time goes
    traffic_windows: { duration: 10s, every: 1m } # percentiles of real traffic, its tail, and who is behind it

  sync-latency:
    schedule: "*/20 * * * *"
    jitter: 20m
    run_at_start: true
    targets: [files]
    fio: { profile: sync-latency }
    export_ops: [sync] # its writes reach only the page cache

  steadystate:
    schedule: "0 */6 * * *"
    jitter: 6h
    run_at_start: true
    targets: [disks]
    fio: { profile: steadystate }
    export_ops: [] # only the steadystate series

  # Writes checksummed blocks once, then re-reads them each night.
  # verify:
  #   schedule: "@daily"
  #   jitter: 6h
  #   targets: [files]
  #   fio: { profile: verify }
  #   export_ops: []
