# Made by `npm run generate`. Do not edit.
groups:
  - name: diskprobe-alerts
    rules:
      - alert: DiskprobeLatencyRegression
        expr: diskprobe_latency_regression == 1 unless ignoring (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_regression_mild
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has turned slow"
          description: "Task {{ $labels.task }} finds its {{ $labels.op }} latency well above the disk's own past, and other I/O does not explain it. Symptoms: {{ $any := false }}{{ range $s := printf \"diskprobe_regression_symptom{instance=%q,device=%q}\" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k \"model\") (ne $k \"__name__\") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ if $any }}, {{ end }}{{ $s.Labels.symptom }}{{ $any = true }}{{ end }}{{ end }}{{ if not $any }}not known{{ end }}. In short: {{ $any := false }}{{ range $s := printf \"diskprobe_regression_summary_info{instance=%q,device=%q}\" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k \"model\") (ne $k \"__name__\") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ if $any }}, {{ end }}{{ $s.Labels.summary }}{{ $any = true }}{{ end }}{{ end }}{{ if not $any }}see the status page{{ end }}.{{ range $s := printf \"diskprobe_disk_info{instance=%q,device=%q}\" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k \"model\") (ne $k \"__name__\") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels \"serial\" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf \"diskprobe_disk_slot_info{instance=%q,device=%q}\" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k \"model\") (ne $k \"__name__\") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels \"slot\" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}"
          runbook: docs/runbook.md#diskprobelatencyregression
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobelatencyregression
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - alert: DiskprobeMildLatencyRegression
        expr: diskprobe_latency_regression == 1 and ignoring (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_regression_mild unless ignoring (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_soak_regression == 1
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has turned somewhat slow"
          description: "Task {{ $labels.task }} finds its {{ $labels.op }} latency well above the disk's own past, and other I/O does not explain it. Symptoms: {{ $any := false }}{{ range $s := printf \"diskprobe_regression_symptom{instance=%q,device=%q}\" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k \"model\") (ne $k \"__name__\") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ if $any }}, {{ end }}{{ $s.Labels.symptom }}{{ $any = true }}{{ end }}{{ end }}{{ if not $any }}not known{{ end }}. In short: {{ $any := false }}{{ range $s := printf \"diskprobe_regression_summary_info{instance=%q,device=%q}\" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k \"model\") (ne $k \"__name__\") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ if $any }}, {{ end }}{{ $s.Labels.summary }}{{ $any = true }}{{ end }}{{ end }}{{ if not $any }}see the status page{{ end }}.{{ range $s := printf \"diskprobe_disk_info{instance=%q,device=%q}\" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k \"model\") (ne $k \"__name__\") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels \"serial\" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf \"diskprobe_disk_slot_info{instance=%q,device=%q}\" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k \"model\") (ne $k \"__name__\") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels \"slot\" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}"
          runbook: docs/runbook.md#diskprobemildlatencyregression
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobemildlatencyregression
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - alert: DiskprobeManyDisksSlow
        expr: count without (task, target, device, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (count without (task, target, device, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk_class, version, node_version) (disk:diskprobe_identity:info and ignoring (task, target, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (diskprobe_latency_regression == 1 unless ignoring (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_regression_mild))) >= 3
        labels:
          severity: critical
        annotations:
          summary: "Several disks on {{ $labels.instance }} have turned slow: suspect the host or its controller"
          description: 3 or more of its disks are slow at once, which disks seldom are by their own fault.
          runbook: docs/runbook.md#diskprobemanydisksslow
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobemanydisksslow
          dashboard_url: http://localhost:3000/d/diskprobe-fleet
      - alert: DiskprobeNotJudged
        expr: diskprobe_unjudged_seconds unless ignoring (target, device, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_task_paused
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has not been judged for hours"
          description: 'Task {{ $labels.task }} has had no verdict from its probe or from real traffic, so a fault would go unseen.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobenotjudged
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobenotjudged
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeTrafficSlowerThanPeers
        expr: disk:diskprobe_traffic_peers:ratio > 1.1 > ignoring (task, target, device, fio_job, percentile, under_load, empty, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) group_left () (1 + 1.5 * quantile without (task, target, device, fio_job, percentile, under_load, empty, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (0.66, abs(disk:diskprobe_traffic_peers:ratio - 1)))
        for: 2h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} serves its applications slower than its peers"
          description: 'For 2h, its real {{ $labels.op }}s have taken over 1.1 times the median of the {{ $labels.model }} disks on its host, at no more load.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobetrafficslowerthanpeers
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobetrafficslowerthanpeers
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeMuchSlowerThanHostPeers
        expr: disk:diskprobe_host_peers:ratio > 3 > ignoring (target, device, percentile, under_load, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) group_left () (1 + 4.5 * quantile without (target, device, percentile, under_load, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (0.5, abs(disk:diskprobe_host_peers:ratio - 1)))
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is much slower than its peers on its host"
          description: 'For 10m, its {{ $labels.op }} latency under task {{ $labels.task }} has been over 3 times the median of the {{ $labels.model }} disks on its host.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobemuchslowerthanhostpeers
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobemuchslowerthanhostpeers
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeSlowerThanHostPeers
        expr: disk:diskprobe_host_peers:ratio > 1.1 > ignoring (target, device, percentile, under_load, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) group_left () (1 + 3 * quantile without (target, device, percentile, under_load, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (0.66, abs(disk:diskprobe_host_peers:ratio - 1)))
        for: 2h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is slower than its peers on its host"
          description: 'For 2h, its {{ $labels.op }} latency under task {{ $labels.task }} has been over 1.1 times the median of the {{ $labels.model }} disks on its host.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobeslowerthanhostpeers
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobeslowerthanhostpeers
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeMuchSlowerThanFleetPeers
        expr: disk:diskprobe_fleet_peers:ratio > 5 > on (model, task, fio_job, op, empty) group_left () (1 + 4.5 * quantile by (model, task, fio_job, op, empty) (0.5, abs(disk:diskprobe_fleet_peers:ratio - 1)))
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is much slower than its peers across the fleet"
          description: 'For 10m, its {{ $labels.op }} latency under task {{ $labels.task }} has been over 5 times the median of the {{ $labels.model }} disks across the fleet.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobemuchslowerthanfleetpeers
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobemuchslowerthanfleetpeers
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeSlowerThanFleetPeers
        expr: disk:diskprobe_fleet_peers:ratio > 3 > on (model, task, fio_job, op, empty) group_left () (1 + 3 * quantile by (model, task, fio_job, op, empty) (0.66, abs(disk:diskprobe_fleet_peers:ratio - 1)))
        for: 2h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is slower than its peers across the fleet"
          description: 'For 2h, its {{ $labels.op }} latency under task {{ $labels.task }} has been over 3 times the median of the {{ $labels.model }} disks across the fleet.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobeslowerthanfleetpeers
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobeslowerthanfleetpeers
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeIOErrors
        expr: max without (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (increase(diskprobe_runs_total{outcome="io_error"}[15m]) > 0 or diskprobe_last_run_failed{outcome="io_error"}) or ignoring (task, target, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (increase(diskprobe_io_errors_total[15m]) > 0)
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} returns I/O errors"
          description: 'A probe or an application met an I/O error in the last 15m, or a task did in its last run.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobeioerrors
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobeioerrors
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - alert: DiskprobeCorruption
        expr: max without (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (increase(diskprobe_runs_total{outcome="corrupt"}[15m]) > 0 or diskprobe_last_run_failed{outcome="corrupt"})
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} returned other data than was written"
          description: 'Task {{ $labels.task }} read back blocks whose checksums do not match.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobecorruption
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobecorruption
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeTargetStuck
        expr: diskprobe_target_stuck == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} does not answer"
          description: 'A run on target {{ $labels.target }} was killed, and still waits for the disk.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobetargetstuck
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobetargetstuck
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeDiskGone
        expr: diskprobe_target_present == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is gone"
          description: 'The disk or directory behind target {{ $labels.target }} is not there.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobediskgone
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobediskgone
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeProbeStale
        expr: diskprobe_success_deadline_timestamp_seconds < time() unless ignoring (task, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (diskprobe_target_stuck == 1 or diskprobe_target_present == 0)
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is not being probed"
          description: 'Task {{ $labels.task }} has not succeeded in three scheduled runs, and no blackout, soak or guard accounts for that.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobeprobestale
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobeprobestale
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeSteadystateNotAttained
        expr: diskprobe_fio_steadystate_attained{under_load=""} == 0
        for: 15m
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} did not settle"
          description: 'The last run of task {{ $labels.task }} ended before its throughput became steady.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobesteadystatenotattained
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobesteadystatenotattained
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeSyncLatencyHigh
        expr: max without (percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (diskprobe_fio_latency_percentile_seconds{op="sync", percentile=~"50|90|95|99", under_load=""}) > 0.01
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} syncs too slowly for etcd"
          description: 'Task {{ $labels.task }} finds the p99 of fdatasync over 10 ms.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobesynclatencyhigh
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobesynclatencyhigh
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeSoakFailed
        expr: max without (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (diskprobe_expect_passed == 0 or (diskprobe_last_run_failed{reason!~"blackout|operator|reload|shutdown|detached"} and ignoring (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_soak_active))
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} failed {{ $labels.task }}"
          description: 'The last run missed its expectations, or was stopped by one of its guards.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobesoakfailed
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobesoakfailed
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - alert: DiskprobeSoakRegression
        expr: diskprobe_soak_regression == 1
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is slower in {{ $labels.task }} than it used to be"
          description: 'Its latest soaks have had less throughput than the earlier ones, or more latency at a fixed rate.{{ range $s := printf "diskprobe_disk_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "serial" }} Serial: {{ . }}.{{ end }}{{ end }}{{ end }}{{ range $s := printf "diskprobe_disk_slot_info{instance=%q,device=%q}" $labels.instance $labels.device | query }}{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k)) }}{{ $own = false }}{{ end }}{{ end }}{{ if $own }}{{ with index $s.Labels "slot" }} Slot: {{ . }}.{{ end }}{{ end }}{{ end }}'
          runbook: docs/runbook.md#diskprobesoakregression
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobesoakregression
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - alert: DiskprobeReloadFailed
        expr: diskprobe_config_last_reload_successful == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: diskprobe on {{ $labels.instance }} refused its new config
          description: The config before it is still in force, and the agent would not start again with this one.
          runbook: docs/runbook.md#diskprobereloadfailed
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobereloadfailed
          dashboard_url: http://localhost:3000/d/diskprobe-fleet
      - alert: DiskprobeStateUnusable
        expr: diskprobe_state_healthy == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: diskprobe on {{ $labels.instance }} cannot use its state folder
          description: Probing goes on, but new results and baselines will not survive a restart.
          runbook: docs/runbook.md#diskprobestateunusable
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobestateunusable
          dashboard_url: http://localhost:3000/d/diskprobe-fleet
      - alert: DiskprobeAgentDown
        expr: up{job=~".*diskprobe.*"} == 0 or (up == 0 and on (job, instance) last_over_time(diskprobe_build_info[6h]))
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: diskprobe on {{ $labels.instance }} is down
          description: Prometheus cannot scrape the agent, so this host's disks are not being watched.
          runbook: docs/runbook.md#diskprobeagentdown
          runbook_url: file:///usr/lib/diskprobe/docs/runbook.md#diskprobeagentdown
          dashboard_url: http://localhost:3000/d/diskprobe-fleet
