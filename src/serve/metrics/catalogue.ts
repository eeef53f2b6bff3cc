// Every metric. The exposition and docs/metrics.md are both made from this.

export interface MetricDefinition {
  type: 'gauge' | 'counter' | 'histogram';
  labels: readonly string[];
  help: string;
}

const SITE = ['target', 'device'];
const RUN = ['task', ...SITE];
const JOB = [...RUN, 'fio_job', 'under_load'];
const OP = [...RUN, 'fio_job', 'op', 'under_load'];
const TRACED = [...RUN, 'traced_device'];
const BASELINE = [...RUN, 'fio_job', 'op'];

const metric =
  (type: MetricDefinition['type']) =>
  (labels: readonly string[], help: string): MetricDefinition => ({ type, labels, help });
const gauge = metric('gauge');
const counter = metric('counter');
const histogram = metric('histogram');

export const CATALOGUE = {
  fio_latency_seconds: histogram(OP, 'Latency of every probe I/O since the agent started.'),
  fio_latency_percentile_seconds: gauge(
    [...OP, 'percentile'],
    "Latency percentile of the last run, or of a running soak's last interval. Present only with enough samples.",
  ),
  fio_iops: gauge(OP, 'I/Os a second in the last run or interval.'),
  fio_bandwidth_bytes_per_second: gauge(OP, 'Bandwidth in the last run or interval.'),
  fio_errors_total: counter(RUN, 'I/O errors that fio met.'),
  fio_latency_target_depth: gauge(JOB, "The deepest queue that met the job's latency_target in the last run."),
  fio_steadystate_attained: gauge(JOB, '1 if the last run attained steadystate.'),
  fio_steadystate_criterion: gauge(
    [...JOB, 'metric', 'unit'],
    'The deviation or slope in the last window. Absent if the window never filled.',
  ),
  fio_steadystate_limit: gauge([...JOB, 'metric', 'unit'], "The bound that the criterion's size must stay under."),
  fio_steadystate_duration_seconds: gauge(JOB, 'How long the last run took to attain steadystate.'),
  fio_steadystate_mean_iops: gauge(JOB, 'Mean IOPS in the last steadystate window.'),
  fio_steadystate_mean_bytes_per_second: gauge(JOB, 'Mean bandwidth in the last steadystate window.'),

  latency_regression: gauge(BASELINE, '1 while the disk is slower than its own baseline.'),
  latency_baseline_seconds: gauge(BASELINE, 'The median latency that is normal for this disk and probe.'),
  latency_baseline_ratio: gauge(
    BASELINE,
    "The last run's median over the baseline. Absent where other I/O explains a slow run.",
  ),

  trace_latency_seconds: histogram(
    [...TRACED, 'op', 'stage', 'under_load'],
    'Latency of traced requests: q2d in the queue, d2c in the device, q2c both.',
  ),
  trace_bottleneck: gauge(
    [...TRACED, 'stage'],
    '1 for the stage, queue or device, that took most of the time in the last window.',
  ),
  trace_queue_share_ratio: gauge(TRACED, 'The share of the latency that was spent in the queue in the last window.'),
  trace_queue_depth: gauge(TRACED, 'Mean requests in flight in the last window.'),
  trace_events_total: counter(RUN, 'Trace events analysed.'),
  trace_dropped_events_total: counter(RUN, 'Trace events that the kernel dropped.'),
  trace_unpaired_events_total: counter(RUN, 'Trace events whose other half was outside the window or lost.'),

  load_cpu_target_ratio: gauge(RUN, "The share of the host's CPU that a running load asks for."),
  load_cpu_achieved_ratio: gauge(RUN, "The host's total CPU use in the load's last interval."),
  load_memory_target_bytes: gauge(RUN, 'Memory that a running load asks for.'),
  load_memory_achieved_bytes: gauge(RUN, 'Memory that it has resident.'),
  load_disk_target_bytes_per_second: gauge(
    RUN,
    'The churn that a running load would write on a disk that took no time.',
  ),
  load_disk_achieved_bytes_per_second: gauge(RUN, 'The churn that it wrote in its last interval.'),
  soak_active: gauge(RUN, '1 while the soak runs. Only for soak tasks.'),
  expect_passed: gauge(RUN, "1 if the last run met the task's expect, 0 if it did not."),

  runs_total: counter([...RUN, 'outcome'], 'Runs by outcome.'),
  runs_skipped_total: counter([...RUN, 'reason'], 'Skipped runs by reason.'),
  last_run_failed: gauge(
    [...RUN, 'outcome', 'reason'],
    "Present, as 1, while the last run did not succeed. The reason is an aborted run's.",
  ),
  last_success_timestamp_seconds: gauge(RUN, 'When the last successful run ended.'),
  next_run_timestamp_seconds: gauge(RUN, 'When the next scheduled run is due, jitter included.'),
  success_deadline_timestamp_seconds: gauge(
    RUN,
    'Past this time the probe is stale: three scheduled runs came and none succeeded or was excused.',
  ),
  task_paused: gauge(['task'], 'Present, as 1, while an operator has the task paused.'),

  target_present: gauge(SITE, '0 while the directory, device or discovered disk is gone.'),
  target_stuck: gauge(SITE, "1 while a killed run's process has not exited."),
  target_disk_info: gauge([...SITE, 'disk'], 'Each disk beneath a target that spans several. Always 1.'),
  disk_info: gauge(['device', 'model', 'serial', 'wwn', 'firmware', 'rotational'], "A disk's identity. Always 1."),

  build_info: gauge(['version', 'node_version'], "The agent's version. Always 1."),
  config_last_reload_successful: gauge([], '0 if the last reload was refused.'),
  state_healthy: gauge([], '0 while the state folder cannot be used.'),
  state_unreadable_files: gauge([], 'State files that could not be loaded at start. Present only if there were any.'),
} satisfies Record<string, MetricDefinition>;

/** Prometheus's standard names, which take no prefix. */
export const PROCESS_CATALOGUE = {
  process_cpu_seconds_total: counter([], "CPU time of the agent's own process."),
  process_resident_memory_bytes: gauge([], "Resident memory of the agent's own process."),
  process_start_time_seconds: gauge([], 'When the agent started.'),
} satisfies Record<string, MetricDefinition>;

export type MetricName = keyof typeof CATALOGUE;
export const PREFIX = 'diskprobe_';
