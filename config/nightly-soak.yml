# yaml-language-server: $schema=diskprobe.schema.json
# A database-like workload under host load, every night, with guards and a verdict.
# Try it at once with `diskprobe run nightly-soak --config nightly-soak.yml --force`; Ctrl-C ends it.

timezone: UTC # for the schedule, `until` and the blackouts

targets:
  data:
    directory: /srv/data # scratch files go in /srv/data/.diskprobe
    max_size: 2GiB

tasks:
  nightly-soak:
    schedule: "0 2 * * *"
    # One night in seven. Write the rack's number in this file, so that no two racks soak together.
    turns: { every: 7, number_file: /etc/diskprobe/turn }
    until: "05:30" # however late it started
    targets: [data]
    fio: { file: soak.fio }
    load: { cpu: 60, memory: 1GiB }
    trace: { duration: 10s, every: 10m }
    guards:
      write_budget: 50GiB
      # fleet: { url: "http://prometheus:9090", query: "ceph_health_status == 0" }
      blackouts:
        - { from: "08:00", to: "20:00", days: mon-fri } # holds for runs by hand too, unless forced
    # Checked every 5 s. Any of these stops the soak.
    abort_if:
      io_errors: true
      p99: 500ms
      memory_pressure: 20%
      memory_below: 512MiB
    # Checked over the whole run. It gives diskprobe_expect_passed and the exit status of `run`.
    expect:
      p99: 50ms
      min_iops: 100

  # Skipped while the soak has the disk, with no false alarm.
  read-latency:
    schedule: "*/2 * * * *"
    jitter: 2m
    run_at_start: true
    targets: [data]
    fio: { profile: read-latency }
