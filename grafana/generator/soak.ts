import {
  board,
  figure,
  graph,
  HEALTH_COLOURS,
  HOSTS,
  latencyGraph,
  list,
  ONE_IS_GOOD,
  variable,
  ZERO_IS_GOOD,
} from './panels.ts';

const of = (name: string, more = '') => `diskprobe_${name}{${HOSTS}, task=~"$task"${more}}`;
// After a soak, the same gauges hold its totals, which would read as a flat line.
const whileSoaking = (expr: string) => `${expr} and on (job, instance, task, target, device) ${of('soak_active')} == 1`;
const askedAndAchieved = (resource: string, unit: string) => ({
  '{{instance}} asked': `max by (instance) (${of(`load_${resource}_target_${unit}`)})`,
  '{{instance}} achieved': `max by (instance) (${of(`load_${resource}_achieved_${unit}`)})`,
});

const SOAK = 'on (job, instance, task, target, device)';
const RAN_LATELY = `(max_over_time(diskprobe_soak_active[1d]) == 1 or ${SOAK} (diskprobe_soak_active and ${SOAK} time() - diskprobe_last_success_timestamp_seconds < 86400))`;
/** It is of the whole fleet, so it takes none of the dashboard's variables. */
const LAST_NIGHT = `max by (instance, task, device) ((${[
  '2 * diskprobe_last_run_failed',
  '2 + (diskprobe_expect_passed == 0)',
  '(diskprobe_soak_regression == 1)',
  '0 * diskprobe_soak_active',
].join(` or ${SOAK} `)}) and ${SOAK} ${RAN_LATELY})`;

export const soak = board({
  name: 'Soak',
  description: "A soak's load, latency and verdict on one time axis.",
  hours: 24,
  hosts: { series: 'diskprobe_soak_active', all: false },
  variables: [variable('task', `diskprobe_soak_active{${HOSTS}}`)],
  panels: [
    figure(
      { title: 'State', description: 'Whether a soak is running.', unit: 'short', span: 8 },
      `max(${of('soak_active')})`,
      ['text', [1, 'blue']],
      ['Idle', 'Running'],
    ),
    figure(
      {
        title: 'Verdict',
        description: "Whether the last run met the task's expect on every disk.",
        unit: 'short',
        span: 8,
      },
      `min(${of('expect_passed')})`,
      ONE_IS_GOOD,
      ['Failed', 'Passed'],
    ),
    figure(
      { title: 'I/O errors', description: 'Errors that fio has met since the agent started.', unit: 'short', span: 8 },
      `sum(${of('fio_errors_total')})`,
      ZERO_IS_GOOD,
    ),
    list(
      {
        title: "Last night's soaks",
        description: 'Each soak of the last 24 hours on any host, worst first.',
        unit: 'short',
        span: 24,
      },
      LAST_NIGHT,
      { name: 'Result', colours: HEALTH_COLOURS, words: ['Passed', 'Slower than before', 'Failed or stopped'] },
    ),
    latencyGraph(
      { title: 'Latency', description: 'Percentiles of each interval of the soak.', span: 24 },
      {
        '{{device}} {{op}} p{{percentile}}': whileSoaking(
          of('fio_latency_percentile_seconds', ', percentile=~"50|99"'),
        ),
      },
    ),
    graph(
      { title: 'IOPS', description: 'I/Os a second in each interval.', unit: 'iops' },
      { '{{device}} {{op}}': whileSoaking(of('fio_iops')) },
    ),
    graph(
      { title: 'Bandwidth', description: 'Bytes a second in each interval.', unit: 'Bps' },
      { '{{device}} {{op}}': whileSoaking(of('fio_bandwidth_bytes_per_second')) },
    ),
    graph(
      { title: 'CPU load', description: "The host's total CPU use.", unit: 'percentunit', span: 8 },
      askedAndAchieved('cpu', 'ratio'),
    )
      .min(0)
      .max(1),
    graph(
      { title: 'Memory load', description: 'Memory that the load keeps resident.', unit: 'bytes', span: 8 },
      askedAndAchieved('memory', 'bytes'),
    ),
    graph(
      { title: 'Disk churn', description: 'What the load itself writes.', unit: 'Bps', span: 8 },
      askedAndAchieved('disk', 'bytes_per_second'),
    ),
    graph(
      {
        title: 'Share of time in the queue',
        description: "From the soak's trace windows. The rest is spent in the device.",
        unit: 'percentunit',
      },
      { '{{device}}': whileSoaking(of('trace_queue_share_ratio')) },
    )
      .min(0)
      .max(1),
    graph(
      { title: 'Verdict over time', description: '1 is a pass, 0 a fail.', unit: 'short' },
      { '{{device}} {{task}}': of('expect_passed') },
    )
      .min(0)
      .max(1),
    graph(
      {
        title: 'Against earlier soaks',
        description: 'How many times as slow the last soak was. It starts after five alike soaks.',
        unit: 'short',
        span: 24,
      },
      { '{{device}} {{task}}': of('soak_baseline_ratio') },
    ).min(0),
  ],
});
