# yaml-language-server: $schema=diskprobe.schema.json
# Burn-in of a batch of new, empty disks, side by side. IT DESTROYS EVERYTHING ON THOSE DISKS.
#   1. Give each disk a target with its `device`. `diskprobe check --config burn-in.yml` then prints their ids.
#   2. Put each id in that disk's `allow_write`, and list the targets in `x-batch`.
#   3. diskprobe run write-and-verify --strict --config burn-in.yml, and the same for scan and settle.
# Each run ends with one table: serial, verdict, speed against the batch, errors, and SMART before and after.

targets:
  # Writes go ahead only if `allow_write` names the device, and no part of it is mounted, held or swap.
  new-disk: { device: /dev/disk/by-id/nvme-EXAMPLE-1, allow_write: THE-ID-THAT-CHECK-PRINTS }
  new-disk-2: { device: /dev/disk/by-id/nvme-EXAMPLE-2, allow_write: THE-SECOND-ID }
  new-disk-3: { device: /dev/disk/by-id/nvme-EXAMPLE-3, allow_write: THE-THIRD-ID }

x-batch: &batch [new-disk, new-disk-2, new-disk-3]

# No schedules, so these run only on demand.
tasks:
  # Writes every block with a checksum, then reads all of them back.
  write-and-verify:
    targets: *batch
    timeout: 4d
    abort_if: { max_latency: 60s } # or a disk that hangs would keep the table waiting for days
    fio:
      options: { rw: write, bs: 1m, direct: 1, ioengine: libaio, iodepth: 8, verify: crc32c }
    expect: { no_errors: true }

  # Reads every block, or the rest of them after an interruption. It goes on past a bad sector, and finds the slow ones too.
  scan:
    targets: *batch
    scan: { rate: 16GiB, duration: 7d }

  # Random writes on the full disk, under host load, until their rate is steady.
  settle:
    targets: *batch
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
