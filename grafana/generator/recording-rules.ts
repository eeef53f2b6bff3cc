import { THRESHOLDS } from './thresholds.ts';

export const PROBE = 'job, instance, task, target, device';
export const SERIES = `${PROBE}, fio_job, op`;
const { peers } = THRESHOLDS;

const DISK = 'job, instance, device';
const IDENTITY = 'disk:diskprobe_identity:info';

/** Paths to one disk have one WWN, and so one `disk` label. */
const identity = [
  `label_replace(label_replace(topk by (${DISK}) (1, diskprobe_disk_info), "disk", "$1", "device", "(.*)"),`,
  '  "disk", "$1", "wwn", "(.+)")',
].join('\n');

/** The median of a group, where enough disks are in it. A disk counts once, by its quickest path. */
function typical(series: string, group: string, least: number): string {
  const disk = `${group}${group.includes('instance') ? '' : ', job, instance'}, disk`;
  const disks = `min by (${disk}) (${series} * on (${DISK}) group_left (disk) ${IDENTITY})`;
  return `(quantile by (${group}) (0.5, ${disks})\n  and count by (${group}) (${disks}) >= ${least})`;
}

/** Each disk's value over the median of its group. */
const peerRatio = (series: string, group: string, least: number) =>
  `${series} / on (${group}) group_left () ${typical(series, group, least)}`;

const WITH_MODEL =
  '* on (job, instance, device) group_left (model)\ntopk by (job, instance, device) (1, diskprobe_disk_info{model!=""})';

const MEDIAN = 'disk:diskprobe_latency_seconds:p50';

/** Empty blocks are left out where the agent could tell them, and a disk that has only those is compared with its like. */
const probeMedian = [
  `((max by (${SERIES}, empty) (diskprobe_fio_surveyed_median_seconds{under_load=""})`,
  `    or on (${SERIES}) max by (${SERIES}) (diskprobe_fio_latency_percentile_seconds{percentile="50", under_load=""}))`,
  `  unless on (${PROBE}) diskprobe_fio_missed_disk`,
  // The ratio is absent while other I/O or a lack of CPU explains a slow run.
  `  unless on (${SERIES}) (diskprobe_latency_baseline_seconds unless diskprobe_latency_baseline_ratio)`,
  `  unless on (${PROBE}) changes(diskprobe_last_success_timestamp_seconds[${peers.window}]) < 2)`,
  WITH_MODEL,
].join('\n');

const TRAFFIC_PEERS = 'job, instance, model, op';
const recently = (name: string) => `avg_over_time(diskprobe_traffic_${name}[${peers.window}])`;
const trafficRatio = (name: string) =>
  peerRatio(`disk:diskprobe_traffic_${name}:now`, TRAFFIC_PEERS, peers.traffic.least);

const TRAFFIC_RULES = [
  {
    record: 'disk:diskprobe_traffic_latency:now',
    expr: `max by (${DISK}, op) (diskprobe_traffic_latency_seconds)\n${WITH_MODEL}`,
  },
  {
    // Reads and writes together, since each delays the other.
    record: 'disk:diskprobe_traffic_load:now',
    expr: `sum by (${DISK}) (${recently('bytes_per_second')}) + on (${DISK}) group_right () 0 * disk:diskprobe_traffic_latency:now`,
  },
  {
    record: 'disk:diskprobe_traffic_size:now',
    expr: `max by (${DISK}, op) (${recently('request_bytes')}) + on (${DISK}, op) group_right () 0 * disk:diskprobe_traffic_latency:now`,
  },
  {
    record: 'disk:diskprobe_traffic_peers:ratio',
    expr: [
      `(${trafficRatio('latency')})`,
      `and (${trafficRatio('load')}) >= ${peers.traffic.load.from} <= ${peers.traffic.load.to}`,
      `and (${trafficRatio('size')}) >= ${1 / peers.traffic.size} <= ${peers.traffic.size}`,
    ].join('\n'),
  },
];

const perHost = (record: string, expr: string) => ({ record: `instance:diskprobe_${record}`, expr });

export const RECORDING_GROUPS = [
  {
    name: 'diskprobe-peers',
    rules: [
      { record: IDENTITY, expr: `max by (${DISK}, disk) (${identity})` },
      { record: MEDIAN, expr: probeMedian },
      {
        record: 'disk:diskprobe_host_peers:ratio',
        expr: peerRatio(MEDIAN, 'job, instance, model, task, fio_job, op, empty', peers.host.least),
      },
      {
        record: 'disk:diskprobe_fleet_peers:ratio',
        expr: peerRatio(MEDIAN, 'model, task, fio_job, op, empty', peers.fleet.least),
      },
      ...TRAFFIC_RULES,
    ],
  },
  {
    // One series a host in place of one a disk, which keeps the Fleet dashboard quick.
    name: 'diskprobe-fleet',
    rules: [
      perHost('disks:count', `count by (job, instance) (count by (job, instance, disk) (${identity}))`),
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
