# yaml-language-server: $schema=diskprobe.schema.json
# Burn-in of a new, empty disk. IT DESTROYS EVERYTHING ON THAT DISK.
#   1. Set `device`, then run `diskprobe check --config burn-in.yml`, which prints the disk's id.
#   2. Put that id in `allow_write`.
#   3. diskprobe run write-and-verify --config burn-in.yml && diskprobe run settle --config burn-in.yml

targets:
  new-disk:
    device: /dev/disk/by-id/nvme-EXAMPLE
    # Writes go ahead only if this names the device, and no part of it is mounted, held or swap.
    allow_write: THE-ID-THAT-CHECK-PRINTS

# No schedules, so these run only on demand.
tasks:
  # Writes every block with a checksum, then reads all of them back.
  write-and-verify:
    targets: [new-disk]
    timeout: 4d
    soak: true
    fio:
      options: { rw: write, bs: 1m, direct: 1, ioengine: libaio, iodepth: 8, verify: crc32c }
    expect: { no_errors: true }

  # Random writes on the full disk, under host load, until their rate is steady.
  settle:
    targets: [new-disk]
    load: { cpu: 80 }
    fio:
      options:
        rw: randwrite
        bs: 4k
        direct: 1
        ioengine: libaio
        iodepth: 32
        time_based: 1
        runtime: 4h
        steadystate: iops_slope:0.1%
        steadystate_duration: 10m
        steadystate_ramp_time: 5m
    abort_if: { io_errors: true, max_latency: 10s }
    expect: { steadystate: true, p99: 100ms } # for flash; a rotational disk needs about 1s
