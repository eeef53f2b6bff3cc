import { THRESHOLDS } from './thresholds.ts';

export const PROBE = 'job, instance, task, target, device';
export const SERIES = `${PROBE}, fio_job, op`;
const { peers } = THRESHOLDS;

/** A disk's median over the median of its group. */
function peerRatio(group: string, least: number): string {
  const typical = `quantile by (${group}) (0.5, disk:diskprobe_latency_seconds:p50)`;
  const enough = `count by (${group}) (count by (${group}${group.includes('instance') ? '' : ', job, instance'}, device) (disk:diskprobe_latency_seconds:p50)) >= ${least}`;
  return `disk:diskprobe_latency_seconds:p50 / on (${group}) group_left () (${typical} and ${enough})`;
}

const perHost = (record: string, expr: string) => ({ record: `instance:diskprobe_${record}`, expr });

export const RECORDING_GROUPS = [
  {
    name: 'diskprobe-peers',
    rules: [
      {
        record: 'disk:diskprobe_latency_seconds:p50',
        expr: [
          `(max by (${SERIES}) (diskprobe_fio_latency_percentile_seconds{percentile="50", under_load=""})`,
          `  unless on (${PROBE}) diskprobe_fio_missed_disk`,
          `  unless on (${PROBE}) changes(diskprobe_last_success_timestamp_seconds[${peers.window}]) < 2)`,
          '* on (job, instance, device) group_left (model)',
          'topk by (job, instance, device) (1, diskprobe_disk_info{model!=""})',
        ].join('\n'),
      },
      {
        record: 'disk:diskprobe_host_peers:ratio',
        expr: peerRatio('job, instance, model, task, fio_job, op', peers.host.least),
      },
      { record: 'disk:diskprobe_fleet_peers:ratio', expr: peerRatio('model, task, fio_job, op', peers.fleet.least) },
    ],
  },
  {
    // One series a host in place of one a disk, which keeps the Fleet dashboard quick.
    name: 'diskprobe-fleet',
    rules: [
      perHost('disks:count', 'count by (job, instance) (diskprobe_disk_info)'),
      perHost(
        'regressed_disks:count',
        'sum by (job, instance) (max by (job, instance, device) (diskprobe_latency_regression))',
      ),
      perHost(
        'fresh_probes:count',
        'sum by (job, instance) (diskprobe_success_deadline_timestamp_seconds > bool time())',
      ),
      perHost('probes:count', 'count by (job, instance) (diskprobe_success_deadline_timestamp_seconds)'),
      perHost('baseline_ratio:max', 'max by (job, instance) (diskprobe_latency_baseline_ratio)'),
      perHost(
        'failed_runs:rate10m',
        'sum by (job, instance) (rate(diskprobe_runs_total{outcome=~"io_error|corrupt|timeout|failed"}[10m]))',
      ),
      perHost(
        'latency_p99_seconds:max',
        'max by (job, instance, op) (diskprobe_fio_latency_percentile_seconds{percentile="99", under_load=""})',
      ),
    ],
  },
];
