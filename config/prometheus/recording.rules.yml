# Made by `npm run generate`. Do not edit.
groups:
  - name: diskprobe-peers
    rules:
      - record: disk:diskprobe_identity:info
        expr: |-
          max by (job, instance, device, disk) (label_replace(label_replace(topk by (job, instance, device) (1, diskprobe_disk_info), "disk", "$1", "device", "(.*)"),
            "disk", "$1", "wwn", "(.+)"))
      - record: disk:diskprobe_latency_seconds:p50
        expr: |-
          ((max by (job, instance, task, target, device, fio_job, op, empty) (diskprobe_fio_surveyed_median_seconds{under_load=""})
              or on (job, instance, task, target, device, fio_job, op) max by (job, instance, task, target, device, fio_job, op) (diskprobe_fio_latency_percentile_seconds{percentile="50", under_load=""}))
            unless on (job, instance, task, target, device) diskprobe_fio_missed_disk
            unless on (job, instance, task, target, device, fio_job, op) (diskprobe_latency_baseline_seconds unless diskprobe_latency_baseline_ratio)
            unless on (job, instance, task, target, device) changes(diskprobe_last_success_timestamp_seconds[30m]) < 2)
          * on (job, instance, device) group_left (model)
          topk by (job, instance, device) (1, diskprobe_disk_info{model!=""})
      - record: disk:diskprobe_host_peers:ratio
        expr: |-
          disk:diskprobe_latency_seconds:p50 / on (job, instance, model, task, fio_job, op, empty) group_left () (quantile by (job, instance, model, task, fio_job, op, empty) (0.5, min by (job, instance, model, task, fio_job, op, empty, disk) (disk:diskprobe_latency_seconds:p50 * on (job, instance, device) group_left (disk) disk:diskprobe_identity:info))
            and count by (job, instance, model, task, fio_job, op, empty) (min by (job, instance, model, task, fio_job, op, empty, disk) (disk:diskprobe_latency_seconds:p50 * on (job, instance, device) group_left (disk) disk:diskprobe_identity:info)) >= 4)
      - record: disk:diskprobe_fleet_peers:ratio
        expr: |-
          disk:diskprobe_latency_seconds:p50 / on (model, task, fio_job, op, empty) group_left () (quantile by (model, task, fio_job, op, empty) (0.5, min by (model, task, fio_job, op, empty, job, instance, disk) (disk:diskprobe_latency_seconds:p50 * on (job, instance, device) group_left (disk) disk:diskprobe_identity:info))
            and count by (model, task, fio_job, op, empty) (min by (model, task, fio_job, op, empty, job, instance, disk) (disk:diskprobe_latency_seconds:p50 * on (job, instance, device) group_left (disk) disk:diskprobe_identity:info)) >= 10)
      - record: disk:diskprobe_traffic_latency:now
        expr: |-
          max by (job, instance, device, op) (diskprobe_traffic_latency_seconds)
          * on (job, instance, device) group_left (model)
          topk by (job, instance, device) (1, diskprobe_disk_info{model!=""})
      - record: disk:diskprobe_traffic_load:now
        expr: sum by (job, instance, device) (avg_over_time(diskprobe_traffic_bytes_per_second[30m])) + on (job, instance, device) group_right () 0 * disk:diskprobe_traffic_latency:now
      - record: disk:diskprobe_traffic_size:now
        expr: max by (job, instance, device, op) (avg_over_time(diskprobe_traffic_request_bytes[30m])) + on (job, instance, device, op) group_right () 0 * disk:diskprobe_traffic_latency:now
      - record: disk:diskprobe_traffic_peers:ratio
        expr: |-
          (disk:diskprobe_traffic_latency:now / on (job, instance, model, op) group_left () (quantile by (job, instance, model, op) (0.5, min by (job, instance, model, op, disk) (disk:diskprobe_traffic_latency:now * on (job, instance, device) group_left (disk) disk:diskprobe_identity:info))
            and count by (job, instance, model, op) (min by (job, instance, model, op, disk) (disk:diskprobe_traffic_latency:now * on (job, instance, device) group_left (disk) disk:diskprobe_identity:info)) >= 4))
          and (disk:diskprobe_traffic_load:now / on (job, instance, model, op) group_left () (quantile by (job, instance, model, op) (0.5, min by (job, instance, model, op, disk) (disk:diskprobe_traffic_load:now * on (job, instance, device) group_left (disk) disk:diskprobe_identity:info))
            and count by (job, instance, model, op) (min by (job, instance, model, op, disk) (disk:diskprobe_traffic_load:now * on (job, instance, device) group_left (disk) disk:diskprobe_identity:info)) >= 4)) >= 0.25 <= 1.25
          and (disk:diskprobe_traffic_size:now / on (job, instance, model, op) group_left () (quantile by (job, instance, model, op) (0.5, min by (job, instance, model, op, disk) (disk:diskprobe_traffic_size:now * on (job, instance, device) group_left (disk) disk:diskprobe_identity:info))
            and count by (job, instance, model, op) (min by (job, instance, model, op, disk) (disk:diskprobe_traffic_size:now * on (job, instance, device) group_left (disk) disk:diskprobe_identity:info)) >= 4)) >= 0.8 <= 1.25
  - name: diskprobe-fleet
    rules:
      - record: instance:diskprobe_disks:count
        expr: |-
          count by (job, instance) (count by (job, instance, disk) (label_replace(label_replace(topk by (job, instance, device) (1, diskprobe_disk_info), "disk", "$1", "device", "(.*)"),
            "disk", "$1", "wwn", "(.+)")))
      - record: instance:diskprobe_regressed_disks:count
        expr: sum by (job, instance) (max by (job, instance, device) (diskprobe_latency_regression))
      - record: instance:diskprobe_fresh_probes:count
        expr: sum by (job, instance) (diskprobe_success_deadline_timestamp_seconds > bool time())
      - record: instance:diskprobe_probes:count
        expr: count by (job, instance) (diskprobe_success_deadline_timestamp_seconds)
      - record: instance:diskprobe_baseline_ratio:max
        expr: max by (job, instance) (diskprobe_latency_baseline_ratio)
      - record: instance:diskprobe_failed_runs:rate10m
        expr: sum by (job, instance) (rate(diskprobe_runs_total{outcome=~"io_error|corrupt|timeout|failed"}[10m]))
      - record: instance:diskprobe_latency_p99_seconds:max
        expr: max by (job, instance, op) (diskprobe_fio_latency_percentile_seconds{percentile="99", under_load=""})
