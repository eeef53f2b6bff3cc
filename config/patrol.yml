# yaml-language-server: $schema=diskprobe.schema.json
# Reads every block of every disk, slowly, so that a bad sector is found before a rebuild needs it.
# `diskprobe check --config patrol.yml` says how long a pass takes on this host. Add the task to fleet.yml to have both.

targets:
  disks:
    discover: {}

tasks:
  patrol:
    schedule: "@daily" # each run goes on where the last one stopped
    jitter: 1h
    run_at_start: true
    targets: [disks]
    # This pace reads 17 TB a year, under a tenth of what a spindle is rated for. Flash has no such limit.
    scan: { rate: 512KiB }
