# Made by `npm run generate`. Do not edit.
apiVersion: 1
groups:
  - orgId: 1
    name: diskprobe-alerts
    folder: diskprobe
    interval: 1m
    rules:
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: (diskprobe_latency_regression == 1 unless ignoring (percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_regression_covered) unless ignoring (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_regression_mild
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 0s
        noDataState: OK
        title: DiskprobeLatencyRegression
        uid: DiskprobeLatencyRegression
        labels:
          severity: critical
        annotations:
          summary: '{{ if eq $labels.fio_job "drill" }}This is a drill: {{ end }}{{ $labels.device }} on {{ $labels.instance }} has turned slow'
          description: '{{ if eq $labels.fio_job "drill" }}Nothing is wrong.{{ else }}It is slower than it was, than its siblings or than any healthy disk, and its load does not explain that.{{ end }}'
          runbook: docs/runbook.md#diskprobelatencyregression
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobelatencyregression
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: (diskprobe_latency_regression == 1 unless ignoring (percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_regression_covered) and ignoring (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_regression_mild unless ignoring (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_soak_regression == 1
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 0s
        noDataState: OK
        title: DiskprobeMildLatencyRegression
        uid: DiskprobeMildLatencyRegression
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is slow, but not worth a page"
          description: '{{ if eq $labels.fio_job "drill" }}Nothing is wrong.{{ else }}It is slower than it was, than its siblings or than any healthy disk, and its load does not explain that.{{ end }}'
          runbook: docs/runbook.md#diskprobemildlatencyregression
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobemildlatencyregression
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: count without (task, target, device, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (count without (task, target, device, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk_class, version, node_version) (disk:diskprobe_identity:info and ignoring (task, target, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (diskprobe_latency_regression{fio_job!="drill"} == 1 unless ignoring (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_regression_mild))) >= 3
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 0s
        noDataState: OK
        title: DiskprobeManyDisksSlow
        uid: DiskprobeManyDisksSlow
        labels:
          severity: critical
        annotations:
          summary: "Several disks on {{ $labels.instance }} have turned slow: suspect the host or its controller"
          description: 3 or more of its disks are slow at once, which disks seldom are by their own fault.
          runbook: docs/runbook.md#diskprobemanydisksslow
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobemanydisksslow
          dashboard_url: http://localhost:3000/d/diskprobe-fleet
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_disk_state{state="overloaded"}
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 15m
        noDataState: OK
        title: DiskprobeOverloaded
        uid: DiskprobeOverloaded
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is healthy but overloaded"
          description: For 15m, it has had more work than it can do, so applications wait in its queue.
          runbook: docs/runbook.md#diskprobeoverloaded
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobeoverloaded
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_unjudged_seconds unless ignoring (target, device, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_task_paused
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 0s
        noDataState: OK
        title: DiskprobeNotJudged
        uid: DiskprobeNotJudged
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has not been judged for hours"
          description: Task {{ $labels.task }} has had no verdict from its probe or from real traffic, so a fault would go unseen.
          runbook: docs/runbook.md#diskprobenotjudged
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobenotjudged
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: disk:diskprobe_traffic_peers:ratio > 1.1 > ignoring (task, target, device, fio_job, percentile, under_load, empty, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) group_left () (1 + 1.5 * quantile without (task, target, device, fio_job, percentile, under_load, empty, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (0.66, abs(disk:diskprobe_traffic_peers:ratio - 1)))
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 2h
        noDataState: OK
        title: DiskprobeTrafficSlowerThanPeers
        uid: DiskprobeTrafficSlowerThanPeers
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} serves its applications slower than its peers"
          description: For 2h, its real {{ $labels.op }}s have taken over 1.1 times the median of the {{ $labels.model }} disks on its host, at no more load.
          runbook: docs/runbook.md#diskprobetrafficslowerthanpeers
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobetrafficslowerthanpeers
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: disk:diskprobe_host_peers:ratio > 3 > ignoring (target, device, percentile, under_load, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) group_left () (1 + 4.5 * quantile without (target, device, percentile, under_load, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (0.5, abs(disk:diskprobe_host_peers:ratio - 1)))
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 10m
        noDataState: OK
        title: DiskprobeMuchSlowerThanHostPeers
        uid: DiskprobeMuchSlowerThanHostPeers
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is much slower than its peers on its host"
          description: For 10m, its median latency under task {{ $labels.task }} has been over 3 times the median of the {{ $labels.model }} disks on its host.
          runbook: docs/runbook.md#diskprobemuchslowerthanhostpeers
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobemuchslowerthanhostpeers
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: disk:diskprobe_host_peers:ratio > 1.1 > ignoring (target, device, percentile, under_load, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) group_left () (1 + 3 * quantile without (target, device, percentile, under_load, outcome, reason, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (0.66, abs(disk:diskprobe_host_peers:ratio - 1)))
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 2h
        noDataState: OK
        title: DiskprobeSlowerThanHostPeers
        uid: DiskprobeSlowerThanHostPeers
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is slower than its peers on its host"
          description: For 2h, its median latency under task {{ $labels.task }} has been over 1.1 times the median of the {{ $labels.model }} disks on its host.
          runbook: docs/runbook.md#diskprobeslowerthanhostpeers
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobeslowerthanhostpeers
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: disk:diskprobe_fleet_peers:ratio > 5 > on (model, task, fio_job, op, empty) group_left () (1 + 4.5 * quantile by (model, task, fio_job, op, empty) (0.5, abs(disk:diskprobe_fleet_peers:ratio - 1)))
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 10m
        noDataState: OK
        title: DiskprobeMuchSlowerThanFleetPeers
        uid: DiskprobeMuchSlowerThanFleetPeers
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is much slower than its peers across the fleet"
          description: For 10m, its median latency under task {{ $labels.task }} has been over 5 times the median of the {{ $labels.model }} disks across the fleet.
          runbook: docs/runbook.md#diskprobemuchslowerthanfleetpeers
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobemuchslowerthanfleetpeers
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: disk:diskprobe_fleet_peers:ratio > 3 > on (model, task, fio_job, op, empty) group_left () (1 + 3 * quantile by (model, task, fio_job, op, empty) (0.66, abs(disk:diskprobe_fleet_peers:ratio - 1)))
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 2h
        noDataState: OK
        title: DiskprobeSlowerThanFleetPeers
        uid: DiskprobeSlowerThanFleetPeers
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is slower than its peers across the fleet"
          description: For 2h, its median latency under task {{ $labels.task }} has been over 3 times the median of the {{ $labels.model }} disks across the fleet.
          runbook: docs/runbook.md#diskprobeslowerthanfleetpeers
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobeslowerthanfleetpeers
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: max without (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (increase(diskprobe_runs_total{outcome="io_error"}[15m]) > 0 or diskprobe_last_run_failed{outcome="io_error"}) or ignoring (task, target, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (increase(diskprobe_io_errors_total[15m]) > 0)
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 0s
        noDataState: OK
        title: DiskprobeIOErrors
        uid: DiskprobeIOErrors
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} returns I/O errors"
          description: A probe or an application met an I/O error in the last 15m, or a task did in its last run.
          runbook: docs/runbook.md#diskprobeioerrors
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobeioerrors
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: max without (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (increase(diskprobe_runs_total{outcome="corrupt"}[15m]) > 0 or diskprobe_last_run_failed{outcome="corrupt"})
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 0s
        noDataState: OK
        title: DiskprobeCorruption
        uid: DiskprobeCorruption
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} returned other data than was written"
          description: Task {{ $labels.task }} read back blocks whose checksums do not match.
          runbook: docs/runbook.md#diskprobecorruption
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobecorruption
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_scan_bad_spots{kind="unreadable"} > 0
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 0s
        noDataState: OK
        title: DiskprobeUnreadableSpots
        uid: DiskprobeUnreadableSpots
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has unreadable spots"
          description: Task {{ $labels.task }} scans its surface. The alert ends once they read well again.
          runbook: docs/runbook.md#diskprobeunreadablespots
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobeunreadablespots
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_scan_bad_spots{kind="slow"} > 0
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 0s
        noDataState: OK
        title: DiskprobeSlowSpots
        uid: DiskprobeSlowSpots
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has slow spots"
          description: Task {{ $labels.task }} scans its surface. The alert ends once they read well again.
          runbook: docs/runbook.md#diskprobeslowspots
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobeslowspots
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_target_stuck == 1
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 1m
        noDataState: OK
        title: DiskprobeTargetStuck
        uid: DiskprobeTargetStuck
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} does not answer"
          description: A run on target {{ $labels.target }} was killed, and still waits for the disk.
          runbook: docs/runbook.md#diskprobetargetstuck
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobetargetstuck
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_target_present == 0
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 2m
        noDataState: OK
        title: DiskprobeDiskGone
        uid: DiskprobeDiskGone
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is gone"
          description: The disk or directory behind target {{ $labels.target }} is not there.
          runbook: docs/runbook.md#diskprobediskgone
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobediskgone
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_success_deadline_timestamp_seconds < time() unless ignoring (task, fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (diskprobe_target_stuck == 1 or diskprobe_target_present == 0)
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 5m
        noDataState: OK
        title: DiskprobeProbeStale
        uid: DiskprobeProbeStale
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is not being probed"
          description: Task {{ $labels.task }} has not succeeded in three scheduled runs, and no blackout, soak or guard accounts for that.
          runbook: docs/runbook.md#diskprobeprobestale
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobeprobestale
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_fio_steadystate_attained{under_load=""} == 0
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 15m
        noDataState: OK
        title: DiskprobeSteadystateNotAttained
        uid: DiskprobeSteadystateNotAttained
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} did not settle"
          description: The last run of task {{ $labels.task }} ended before its throughput became steady.
          runbook: docs/runbook.md#diskprobesteadystatenotattained
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobesteadystatenotattained
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: max without (percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (diskprobe_fio_latency_percentile_seconds{op="sync", percentile=~"50|90|95|99", under_load=""}) > 0.01
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 30m
        noDataState: OK
        title: DiskprobeSyncLatencyHigh
        uid: DiskprobeSyncLatencyHigh
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} syncs too slowly for etcd"
          description: Task {{ $labels.task }} finds the p99 of fdatasync over 10 ms.
          runbook: docs/runbook.md#diskprobesynclatencyhigh
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobesynclatencyhigh
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: max without (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) (diskprobe_expect_passed == 0 or (diskprobe_last_run_failed{reason!~"blackout|operator|reload|shutdown|detached|fleet"} and ignoring (fio_job, op, percentile, under_load, empty, outcome, reason, model, serial, wwn, firmware, rotational, disk, disk_class, version, node_version) diskprobe_soak_active))
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 0s
        noDataState: OK
        title: DiskprobeSoakFailed
        uid: DiskprobeSoakFailed
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} failed {{ $labels.task }}"
          description: The last run missed its expectations, or was stopped by one of its guards.
          runbook: docs/runbook.md#diskprobesoakfailed
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobesoakfailed
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_soak_regression == 1
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 0s
        noDataState: OK
        title: DiskprobeSoakRegression
        uid: DiskprobeSoakRegression
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is slower in {{ $labels.task }} than it used to be"
          description: Its latest soaks have had less throughput than the earlier ones, or more latency at a fixed rate.
          runbook: docs/runbook.md#diskprobesoakregression
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobesoakregression
          dashboard_url: http://localhost:3000/d/diskprobe-disk?var-instance={{ urlquery $labels.instance }}&var-device={{ urlquery $labels.device }}
          episode_url: http://{{ $labels.instance }}/disks/{{ urlquery $labels.device }}/episode
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_config_last_reload_successful == 0
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 5m
        noDataState: OK
        title: DiskprobeReloadFailed
        uid: DiskprobeReloadFailed
        labels:
          severity: warning
        annotations:
          summary: diskprobe on {{ $labels.instance }} refused its new config
          description: The config before it is still in force, and the agent would not start again with this one.
          runbook: docs/runbook.md#diskprobereloadfailed
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobereloadfailed
          dashboard_url: http://localhost:3000/d/diskprobe-fleet
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: diskprobe_state_healthy == 0
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 5m
        noDataState: OK
        title: DiskprobeStateUnusable
        uid: DiskprobeStateUnusable
        labels:
          severity: warning
        annotations:
          summary: diskprobe on {{ $labels.instance }} cannot use its state folder
          description: Probing goes on, but new results and baselines will not survive a restart.
          runbook: docs/runbook.md#diskprobestateunusable
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobestateunusable
          dashboard_url: http://localhost:3000/d/diskprobe-fleet
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: up{job=~".*diskprobe.*"} == 0 or (up == 0 and on (job, instance) last_over_time(diskprobe_build_info[6h]))
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: KeepLast
        for: 5m
        noDataState: OK
        title: DiskprobeAgentDown
        uid: DiskprobeAgentDown
        labels:
          severity: warning
        annotations:
          summary: diskprobe on {{ $labels.instance }} is down
          description: Prometheus cannot scrape the agent, so this host's disks are not being watched. Check the host, then the agent's log.
          runbook: docs/runbook.md#diskprobeagentdown
          runbook_url: http://{{ $labels.instance }}/runbook#diskprobeagentdown
          dashboard_url: http://localhost:3000/d/diskprobe-fleet
      - condition: B
        data:
          - refId: A
            datasourceUid: diskprobe
            relativeTimeRange:
              from: 600
              to: 0
            model:
              expr: vector(0) > 0
              refId: A
              instant: true
              range: false
              datasource:
                type: prometheus
                uid: diskprobe
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              expression: is_number($A)
              type: math
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
        execErrState: Alerting
        for: 5m
        noDataState: OK
        title: DiskprobePrometheusDown
        uid: DiskprobePrometheusDown
        labels:
          severity: warning
        annotations:
          summary: Grafana cannot query the Prometheus that has the disks
          description: Only in Grafana. Until it answers, every other diskprobe alert keeps the state that it had.
          runbook: docs/runbook.md#diskprobeprometheusdown
          dashboard_url: http://localhost:3000/d/diskprobe-fleet
