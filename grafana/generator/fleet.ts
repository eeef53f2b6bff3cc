import { THRESHOLDS } from '../../src/alerts/thresholds.ts';
import {
  board,
  type Colours,
  figure,
  graph,
  HEALTH_COLOURS,
  HOSTS,
  latencyGraph,
  list,
  statesOf,
  ZERO_IS_GOOD,
} from './panels.ts';

const of = (name: string) => `${name}{${HOSTS}}`;
const perHost = (name: string) => of(`instance:diskprobe_${name}`);
const coverage = `sum(${perHost('fresh_probes:count')}) / sum(${perHost('probes:count')})`;

/** With every agent down, only a job's name or its past says that it is diskprobe's. */
const agentsUp = [
  `up{${HOSTS}, job=~"${THRESHOLDS.jobPattern}"}`,
  `(${of('up')} and on (job) last_over_time(${of('diskprobe_build_info')}[${THRESHOLDS.agentMemory}]))`,
];

function outliers(scope: 'host' | 'fleet') {
  const { slight, gross } = THRESHOLDS.peers[scope];
  const colours: Colours = ['green', [slight.ratio, 'orange'], [gross.ratio, 'red']];
  return list(
    {
      title: `Outliers among ${scope} peers`,
      description: `Median latency over that of the ${scope}'s disks of the same model, under the same probe.`,
      unit: 'suffix:×',
    },
    `topk(20, max by (instance, device, model, task, op) (${of(`disk:diskprobe_${scope}_peers:ratio`)}))`,
    { name: 'Against peers', colours },
  );
}

/** The period of the most frequent default probe. A finer step repeats samples, and each step reads every host. */
const FINEST_STEP = '2m';

const trends = [
  latencyGraph(
    {
      title: 'p99 across hosts',
      description: "Each host's highest p99, as the median host and the worst one have it.",
    },
    {
      '{{op}}, median host': `quantile by (op) (0.5, ${perHost('latency_p99_seconds:max')})`,
      '{{op}}, worst host': `max by (op) (${perHost('latency_p99_seconds:max')})`,
    },
  ),
  graph(
    {
      title: 'Worst ratio to baseline',
      description: 'The highest ratio of any disk to its own baseline.',
      unit: 'suffix:×',
    },
    { worst: `max(${perHost('baseline_ratio:max')})` },
  ),
  graph(
    {
      title: 'Trouble over time',
      description: 'Slow disks, and runs that ended in an error, a timeout or corruption.',
      unit: 'short',
    },
    {
      'slow disks': `sum(${perHost('regressed_disks:count')})`,
      'failed runs in 10 min': `sum(${perHost('failed_runs:rate10m')}) * 600`,
    },
  ),
  graph(
    { title: 'Coverage over time', description: 'Scheduled probes that are not stale.', unit: 'percentunit' },
    { coverage },
  ),
];

export const fleet = board({
  name: 'Fleet',
  description: 'Which disks need attention, and how much of the fleet is being watched.',
  hours: 6,
  hosts: { series: 'diskprobe_build_info', all: true },
  panels: [
    figure(
      { title: 'Slow disks', description: 'Disks that are slower than their own baseline.', unit: 'short' },
      `sum(${perHost('regressed_disks:count')})`,
      ZERO_IS_GOOD,
    ),
    figure(
      { title: 'Stuck', description: 'Targets on which a killed run still waits.', unit: 'short' },
      `sum(${of('diskprobe_target_stuck')})`,
      ZERO_IS_GOOD,
    ),
    figure(
      { title: 'Gone', description: 'Targets whose disk or directory is not there.', unit: 'short' },
      `sum(1 - ${of('diskprobe_target_present')})`,
      ZERO_IS_GOOD,
    ),
    figure({ title: 'Coverage', description: 'Scheduled probes that are not stale.', unit: 'percentunit' }, coverage, [
      'red',
      [0.95, 'orange'],
      [0.999, 'green'],
    ]),
    figure(
      { title: 'Disks', description: 'Disks that an agent knows.', unit: 'short' },
      `sum(${perHost('disks:count')})`,
    ),
    figure(
      { title: 'Agents down', description: 'Agents that Prometheus cannot scrape.', unit: 'short' },
      `sum(1 - (${agentsUp.join(' or ')}))`,
      ZERO_IS_GOOD,
    ),
    list(
      {
        title: 'States',
        description:
          'Sick disks, with their sentence and slot, or else some of the others. A state opens the latest episode.',
        unit: 'short',
        span: 24,
      },
      `topk(50, ${statesOf(HOSTS, ', state=~"page|warning|overloaded|unknown"')}) or on () topk(5, diskprobe_disk_state{${HOSTS}})`,
    ),
    list(
      { title: 'Health', description: 'The worst disks: 2 is worth a page, and 1 a warning.', unit: 'short' },
      `topk(20, max by (instance, device) (${of('diskprobe_disk_health')}))`,
      { name: 'Health', colours: HEALTH_COLOURS },
    ),
    list(
      {
        title: 'Longest stalled',
        description: 'Time, within the range shown, in which I/O waited and none completed.',
        unit: 's',
      },
      `topk(20, max by (instance, device) (increase(${of('diskprobe_stalled_seconds_total')}[$__range])))`,
      { name: 'Stalled', colours: ['green', [2, 'orange'], [20, 'red']] },
    ),
    list(
      {
        title: 'Worst disks against their own past',
        description: "The last run's median over the disk's baseline. A device opens its dashboard.",
        unit: 'suffix:×',
      },
      `topk(20, max by (instance, device, task, op) (${of('diskprobe_latency_baseline_ratio')}))`,
      { name: 'Against baseline', colours: ['green', [1.6, 'orange'], [4, 'red']] },
    ),
    list(
      { title: 'Longest without a success', description: 'Probes by the age of their last successful run.', unit: 's' },
      `time() - min by (instance, device, task) (bottomk(20, ${of('diskprobe_last_success_timestamp_seconds')}))`,
      { name: 'Age' },
    ),
    outliers('host'),
    outliers('fleet'),
    ...trends.map((panel) => panel.interval(FINEST_STEP)),
  ],
});
