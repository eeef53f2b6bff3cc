import { VAGUE_MODELS } from '../model/disk-class.ts';
import { DISK, PROBE, per, SERIES, same } from './labels.ts';
import { THRESHOLDS } from './thresholds.ts';

const { peers } = THRESHOLDS;

export const IDENTITY = 'disk:diskprobe_identity:info';
const oneForEachDisk = (series: string) => `topk ${per(DISK)} (1, ${series})`;

/** Paths to one disk have one WWN, and so one `disk` label. */
const identity = [
  `label_replace(label_replace(${oneForEachDisk('diskprobe_disk_info')}, "disk", "$1", "device", "(.*)"),`,
  '  "disk", "$1", "wwn", "(.+)")',
].join('\n');

/** Disks that are compared with each other, as the clauses that group and match them. */
interface PeerGroup {
  by: string;
  on: string;
  byDisk: string;
  least: number;
}

function onOneHost(labels: string[], least: number): PeerGroup {
  return { by: per(labels), on: same(labels), byDisk: per(labels, 'disk'), least };
}

const ALIKE = ['model', 'task', 'fio_job', 'op', 'empty'];
export const PEER_GROUPS = {
  host: onOneHost(ALIKE, peers.host.least),
  fleet: {
    by: `by (${ALIKE.join(', ')})`,
    on: `on (${ALIKE.join(', ')})`,
    byDisk: per(ALIKE, 'disk'),
    least: peers.fleet.least,
  },
  traffic: onOneHost(['model', 'op'], peers.traffic.least),
} satisfies Record<string, PeerGroup>;

/** The median of a group, where enough disks are in it. A disk counts once, by its quickest path. */
function typical(series: string, { by, byDisk, least }: PeerGroup): string {
  const disks = `min ${byDisk} (${series} * ${same(DISK)} group_left (disk) ${IDENTITY})`;
  return `(quantile ${by} (0.5, ${disks})\n  and count ${by} (${disks}) >= ${least})`;
}

/** Each disk's value over the median of its group. */
const peerRatio = (series: string, group: PeerGroup) =>
  `${series} / ${group.on} group_left () ${typical(series, group)}`;

const KIND = 'disk:diskprobe_kind:info';
const REAL_MODELS = `diskprobe_disk_info{model!="", model!~"(?i).*(${VAGUE_MODELS}).*"}`;

/** The `model` by which a disk finds its peers: its class, or else a model name that means one kind of disk. */
const kind = [
  `label_replace(${oneForEachDisk('diskprobe_disk_class_info')}, "model", "$1", "disk_class", "(.*)")`,
  `  or ${same(DISK)} ${oneForEachDisk(REAL_MODELS)}`,
].join('\n');
const WITH_MODEL = `* ${same(DISK)} group_left (model) ${KIND}`;

const MEDIAN = 'disk:diskprobe_latency_seconds:p50';

/** Empty blocks are left out where the agent could tell them, and a disk that has only those is compared with its like. */
const probeMedian = [
  `((max ${per(SERIES, 'empty')} (diskprobe_fio_surveyed_median_seconds{under_load=""})`,
  `    or ${same(SERIES)} max ${per(SERIES)} (diskprobe_fio_latency_percentile_seconds{percentile="50", under_load=""}))`,
  `  unless ${same(PROBE)} diskprobe_fio_missed_disk`,
  // The ratio is absent while other I/O or a lack of CPU explains a slow run.
  `  unless ${same(SERIES)} (diskprobe_latency_baseline_seconds unless diskprobe_latency_baseline_ratio)`,
  `  unless ${same(PROBE)} changes(diskprobe_last_success_timestamp_seconds[${peers.window}]) < 2)`,
  WITH_MODEL,
].join('\n');

const recently = (name: string) => `avg_over_time(diskprobe_traffic_${name}[${peers.window}])`;
const trafficRatio = (name: string) => peerRatio(`disk:diskprobe_traffic_${name}:now`, PEER_GROUPS.traffic);

const TRAFFIC_RULES = [
  {
    record: 'disk:diskprobe_traffic_latency:now',
    expr: `max ${per(DISK, 'op')} (diskprobe_traffic_latency_seconds)\n${WITH_MODEL}`,
  },
  {
    // Reads and writes together, since each delays the other.
    record: 'disk:diskprobe_traffic_load:now',
    expr: `sum ${per(DISK)} (${recently('bytes_per_second')}) + ${same(DISK)} group_right () 0 * disk:diskprobe_traffic_latency:now`,
  },
  {
    record: 'disk:diskprobe_traffic_size:now',
    expr: `max ${per(DISK, 'op')} (${recently('request_bytes')}) + ${same(DISK, 'op')} group_right () 0 * disk:diskprobe_traffic_latency:now`,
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
      { record: IDENTITY, expr: `max ${per(DISK, 'disk')} (${identity})` },
      { record: KIND, expr: `max ${per(DISK, 'model')} (${kind})` },
      { record: MEDIAN, expr: probeMedian },
      {
        record: 'disk:diskprobe_host_peers:ratio',
        expr: peerRatio(MEDIAN, PEER_GROUPS.host),
      },
      {
        record: 'disk:diskprobe_fleet_peers:ratio',
        expr: peerRatio(MEDIAN, PEER_GROUPS.fleet),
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
