// Every alert, once. Prometheus's rules, Grafana's provisioning and the runbook are made from this.
import { acceptStep, BY_SYMPTOM, CHECK_REDUNDANCY, CONFIRM, DRAIN_AND_REPLACE } from './advice.ts';
import { PROBE, per, SERIES, same } from './labels.ts';
import { listed } from './lookups.ts';
import { IDENTITY, PEER_GROUPS } from './recording-rules.ts';
import { THRESHOLDS as T } from './thresholds.ts';

export interface Alert {
  name: string;
  severity: 'critical' | 'warning' | 'info';
  expr: string;
  for?: string;
  summary: string;
  description: string;
  /** Goes on from the description, where templates can run queries: in Prometheus and vmalert, but not in Grafana. */
  detail?: string;
  /** Whether the agent has an episode's page for it. */
  hasEpisode?: boolean;
  runbook: string[];
}

const DISK = '{{ $labels.device }} on {{ $labels.instance }}';
const TASK = 'Task {{ $labels.task }}';
const HOST = '{{ $labels.instance }}';
const IF_DRILL = '{{ if eq $labels.fio_job "drill" }}This is a drill: {{ end }}';
const IN_SHORT = `In short: ${listed('disk_summary_info', 'summary', 'see the status page')}.`;

/** The gauge covers a failure that came before the first scrape, and lasts until the next run. */
const endedAs = (outcome: string) =>
  `max ${per(PROBE)} (increase(diskprobe_runs_total{outcome="${outcome}"}[${T.errorWindow}]) > 0 or diskprobe_last_run_failed{outcome="${outcome}"})`;

/** Healthy disks of one model may simply differ, so a disk must also lie outside its group's own spread. */
function standsOut(scope: keyof typeof PEER_GROUPS, least: number, size: keyof typeof T.peers.spreads): string {
  const { share, times } = T.peers.spreads[size];
  const { by, on } = PEER_GROUPS[scope];
  const ratio = `disk:diskprobe_${scope}_peers:ratio`;
  const spread = `quantile ${by} (${share}, abs(${ratio} - 1))`;
  return `${ratio} > ${least} > ${on} group_left () (1 + ${times} * ${spread})`;
}

function peerAlerts(scope: 'host' | 'fleet'): Alert[] {
  const place = scope === 'host' ? 'on its host' : 'across the fleet';
  const title = scope === 'host' ? 'Host' : 'Fleet';
  return (['gross', 'slight'] as const).map((size) => {
    const { ratio, for: lasting } = T.peers[scope][size];
    return {
      name: `Diskprobe${size === 'gross' ? 'Much' : ''}SlowerThan${title}Peers`,
      severity: size === 'gross' ? 'critical' : 'warning',
      expr: standsOut(scope, ratio, size),
      for: lasting,
      summary: `${DISK} is ${size === 'gross' ? 'much ' : ''}slower than its peers ${place}`,
      description: `For ${lasting}, its median latency under task {{ $labels.task }} has been over ${ratio} times the median of the {{ $labels.model }} disks ${place}.`,
      runbook: [
        "Check whether the disk carries more work than its peers: each run's page shows the other I/O that it served.",
        scope === 'host'
          ? 'Compare its firmware, slot and cable with theirs.'
          : "If all of the host's disks are named, look at the controller, the kernel and the CPU's power settings.",
        'If nothing explains the gap, drain the disk and replace it.',
      ],
    };
  });
}

const regression = {
  hasEpisode: true,
  description:
    '{{ if eq $labels.fio_job "drill" }}Nothing is wrong.{{ else }}It is slower than it was, than its siblings or than any healthy disk, and its load does not explain that.{{ end }}',
  detail: `Symptoms: ${listed('regression_symptom', 'symptom', 'not known')}. In short: ${listed('regression_summary_info', 'summary', 'see the status page')}.`,
  runbook: [
    "Open the alert's episode link, or run `diskprobe ctl status`. Both say what is slow, what lies on the disk, and what to do.",
    CHECK_REDUNDANCY,
    'If a cause is named, take its step from [the table of causes](#causes).',
    acceptStep(),
    DRAIN_AND_REPLACE,
    CONFIRM,
  ],
};

const PAGING = `diskprobe_latency_regression{fio_job!="drill"} == 1 unless ${same(PROBE)} diskprobe_regression_mild`;

/** A disk may be slow in several ways, and is one alert. */
const ONCE = `(diskprobe_latency_regression == 1 unless ${same(SERIES)} diskprobe_regression_covered)`;

/** The paths to one disk count once. */
const PAGING_DISKS = `count ${per([], 'disk')} (${IDENTITY} and ${same(['device'])} (${PAGING}))`;

export const ALERTS: Alert[] = [
  {
    name: 'DiskprobeLatencyRegression',
    severity: 'critical',
    expr: `${ONCE} unless ${same(PROBE)} diskprobe_regression_mild`,
    summary: `${IF_DRILL}${DISK} has turned slow`,
    ...regression,
  },
  {
    name: 'DiskprobeMildLatencyRegression',
    severity: 'warning',
    expr: `${ONCE} and ${same(PROBE)} diskprobe_regression_mild unless ${same(PROBE)} diskprobe_soak_regression == 1`,
    summary: `${DISK} is slow, but not worth a page`,
    ...regression,
  },
  {
    name: 'DiskprobeManyDisksSlow',
    severity: 'critical',
    expr: `count ${per([])} (${PAGING_DISKS}) >= ${T.manyDisks}`,
    summary: `Several disks on ${HOST} have turned slow: suspect the host or its controller`,
    description: `${T.manyDisks} or more of its disks are slow at once, which disks seldom are by their own fault.`,
    runbook: [
      'Replace no disk yet. Look for what they share: a controller and its cache battery, a backplane, cooling or a storage network.',
      "Read the kernel's log for resets, and check for a new kernel or firmware.",
    ],
  },
  {
    name: 'DiskprobeOverloaded',
    severity: 'warning',
    expr: 'diskprobe_disk_state{state="overloaded"}',
    for: T.overloaded.for,
    summary: `${DISK} is healthy but overloaded`,
    description: `For ${T.overloaded.for}, it has had more work than it can do, so applications wait in its queue.`,
    detail: IN_SHORT,
    runbook: [
      "The disk's page names the processes and services that use it most.",
      'Slow that work down, as with `IOReadBandwidthMax` for a service, or move it to another time or disk.',
      'Do not replace the disk: it gets as much done as ever.',
    ],
  },
  {
    name: 'DiskprobeNotJudged',
    severity: 'info',
    expr: `diskprobe_unjudged_seconds unless ${same(['task'])} diskprobe_task_paused`,
    summary: `${DISK} has not been judged for hours`,
    description: `${TASK} has had no verdict from its probe or from real traffic, so a fault would go unseen.`,
    runbook: [
      "The disk's runs on the status page say why: other I/O, a host short of CPU, a cache in the way, or skips.",
      'If the load is here to stay, run `sudo diskprobe ctl reset-baseline TASK --target DEVICE` to learn the disk under it.',
    ],
  },
  {
    name: 'DiskprobeTrafficSlowerThanPeers',
    severity: 'warning',
    expr: standsOut('traffic', T.peers.traffic.ratio, 'traffic'),
    for: T.peers.traffic.for,
    summary: `${DISK} serves its applications slower than its peers`,
    description: `For ${T.peers.traffic.for}, its real {{ $labels.op }}s have taken over ${T.peers.traffic.ratio} times the median of the {{ $labels.model }} disks on its host, at no more load.`,
    runbook: [
      'Check on the Disk dashboard that it does the same kind of work as its peers.',
      'Compare its firmware, slot and cable with theirs.',
      'If nothing explains the gap, drain the disk and replace it.',
    ],
  },
  ...peerAlerts('host'),
  ...peerAlerts('fleet'),
  {
    name: 'DiskprobeIOErrors',
    severity: 'critical',
    expr: `${endedAs('io_error')} or ${same(['device'])} (increase(diskprobe_io_errors_total[${T.errorWindow}]) > 0)`,
    summary: `${DISK} returns I/O errors`,
    description: `A probe or an application met an I/O error in the last ${T.errorWindow}, or a task did in its last run.`,
    hasEpisode: true,
    detail: IN_SHORT,
    runbook: [CHECK_REDUNDANCY, BY_SYMPTOM.errors, DRAIN_AND_REPLACE, CONFIRM],
  },
  {
    name: 'DiskprobeCorruption',
    severity: 'critical',
    expr: endedAs('corrupt'),
    summary: `${DISK} returned other data than was written`,
    description: `${TASK} read back blocks whose checksums do not match.`,
    detail: IN_SHORT,
    hasEpisode: true,
    runbook: [
      CHECK_REDUNDANCY,
      BY_SYMPTOM.corrupt,
      "The run's message names the damaged file. Delete it to start the check afresh.",
      DRAIN_AND_REPLACE,
    ],
  },
  ...(['unreadable', 'slow'] as const).map(
    (kind): Alert => ({
      name: kind === 'slow' ? 'DiskprobeSlowSpots' : 'DiskprobeUnreadableSpots',
      severity: kind === 'slow' ? 'warning' : 'critical',
      expr: `diskprobe_scan_bad_spots{kind="${kind}"} > 0`,
      summary: `${DISK} has ${kind} spots`,
      description: `${TASK} scans its surface. The alert ends once they read well again.`,
      detail: IN_SHORT,
      hasEpisode: true,
      runbook: [CHECK_REDUNDANCY, BY_SYMPTOM.surface, DRAIN_AND_REPLACE],
    }),
  ),
  {
    name: 'DiskprobeTargetStuck',
    severity: 'critical',
    expr: 'diskprobe_target_stuck == 1',
    for: T.stuckFor,
    summary: `${DISK} does not answer`,
    description: 'A run on target {{ $labels.target }} was killed, and still waits for the disk.',
    detail: IN_SHORT,
    hasEpisode: true,
    runbook: [CHECK_REDUNDANCY, BY_SYMPTOM.stuck, 'Probing resumes unaided once the disk answers.'],
  },
  {
    name: 'DiskprobeDiskGone',
    severity: 'critical',
    expr: 'diskprobe_target_present == 0',
    for: T.goneFor,
    summary: `${DISK} is gone`,
    description: 'The disk or directory behind target {{ $labels.target }} is not there.',
    detail: IN_SHORT,
    hasEpisode: true,
    runbook: [
      CHECK_REDUNDANCY,
      BY_SYMPTOM.gone,
      'A discovered disk counts as gone only if it was in use, and is forgotten after 24 hours or a restart.',
    ],
  },
  {
    name: 'DiskprobeProbeStale',
    severity: 'warning',
    expr: `diskprobe_success_deadline_timestamp_seconds < time() unless ${same(['target', 'device'])} (diskprobe_target_stuck == 1 or diskprobe_target_present == 0)`,
    for: T.staleFor,
    summary: `${DISK} is not being probed`,
    description: `${TASK} has not succeeded in three scheduled runs, and no blackout, soak or guard accounts for that.`,
    runbook: [
      'The Problems view of the status page names the cause, such as a timeout or a missing fio.',
      'Run `sudo diskprobe check --config /etc/diskprobe/config.yml` on the host.',
    ],
  },
  {
    name: 'DiskprobeSteadystateNotAttained',
    severity: 'info',
    expr: 'diskprobe_fio_steadystate_attained{under_load=""} == 0',
    for: T.steadystateFor,
    summary: `${DISK} did not settle`,
    description: `The last run of task {{ $labels.task }} ended before its throughput became steady.`,
    runbook: [
      "Look at the window on the run's page: a falling line suggests throttling or a full cache.",
      "On a shared or busy disk, widen the job's `steadystate` limit.",
    ],
  },
  {
    name: 'DiskprobeSyncLatencyHigh',
    severity: 'warning',
    // A slow disk may complete too few syncs for a p99, but any lower percentile bounds it.
    expr: `max ${per(SERIES)} (diskprobe_fio_latency_percentile_seconds{op="sync", percentile=~"50|90|95|99", under_load=""}) > ${T.sync.seconds}`,
    for: T.sync.for,
    summary: `${DISK} syncs too slowly for etcd`,
    description: `${TASK} finds the p99 of fdatasync over ${T.sync.seconds * 1000} ms.`,
    runbook: [
      'Move heavy writers off the disk, or move the write-ahead log to a faster one.',
      'Most rotational disks cannot meet this limit. Silence the alert for those that hold no such log.',
    ],
  },
  {
    name: 'DiskprobeSoakFailed',
    severity: 'warning',
    expr: `max ${per(PROBE)} (diskprobe_expect_passed == 0 or (diskprobe_last_run_failed{reason!~"blackout|operator|reload|shutdown|detached|fleet"} and ${same(PROBE)} diskprobe_soak_active))`,
    summary: `${DISK} failed {{ $labels.task }}`,
    description: 'The last run missed its expectations, or was stopped by one of its guards.',
    runbook: [
      "The run's page lists each limit that was broken.",
      'The Soak dashboard shows when the latency moved, and what the load was then.',
    ],
  },
  {
    name: 'DiskprobeSoakRegression',
    severity: 'warning',
    expr: 'diskprobe_soak_regression == 1',
    summary: `${DISK} is slower in {{ $labels.task }} than it used to be`,
    description: 'Its latest soaks have had less throughput than the earlier ones, or more latency at a fixed rate.',
    hasEpisode: true,
    runbook: [
      "The task's page has the soaks in a row, and each one's page has its timeline over the earlier ones.",
      BY_SYMPTOM.soak,
      acceptStep(),
    ],
  },
  {
    name: 'DiskprobeReloadFailed',
    severity: 'warning',
    expr: 'diskprobe_config_last_reload_successful == 0',
    for: T.agentFaultFor,
    summary: `diskprobe on ${HOST} refused its new config`,
    description: 'The config before it is still in force, and the agent would not start again with this one.',
    runbook: ['Run `diskprobe check --config FILE`, fix what it lists, and reload.'],
  },
  {
    name: 'DiskprobeStateUnusable',
    severity: 'warning',
    expr: 'diskprobe_state_healthy == 0',
    for: T.agentFaultFor,
    summary: `diskprobe on ${HOST} cannot use its state folder`,
    description: 'Probing goes on, but new results and baselines will not survive a restart.',
    runbook: [
      'The status page gives the cause: the folder is full, read-only or hung. The agent recovers once it is fixed.',
    ],
  },
  {
    name: 'DiskprobeAgentDown',
    severity: 'warning',
    expr: `up{job=~"${T.jobPattern}"} == 0 or (up == 0 and on (job, instance) last_over_time(diskprobe_build_info[${T.agentMemory}]))`,
    for: T.agentFaultFor,
    summary: `diskprobe on ${HOST} is down`,
    description:
      "Prometheus cannot scrape the agent, so this host's disks are not being watched. Check the host, then the agent's log.",
    runbook: [
      "Check the host, then `systemctl status diskprobe` and the agent's log.",
      'The default `listen` address accepts only local scrapes.',
    ],
  },
];
