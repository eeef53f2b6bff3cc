// The metrics of one task on one site, beyond those of its parts.
import type { Probe } from '../../agent/probe.ts';
import type { Series } from '../../agent/state/baselines.ts';
import { counter, gauge, type Metric } from '../../model/metric.ts';

export interface ProbeSource {
  probe: Probe;
  /** When its task is next due. */
  due: number | undefined;
}

const inSeconds = (time: number | undefined) => (time === undefined ? undefined : time / 1000);

function ofSeries(name: string, help: string, read: (series: Series, probe: Probe) => number | boolean | undefined) {
  return gauge<ProbeSource>(name, ['fio_job', 'op'], help, ({ probe }, put) => {
    for (const series of probe.series) put(read(series, probe), { fio_job: series.fio_job, op: series.op });
  });
}

function currentRatio({ last: judgement }: Series, { ledger: { last } }: Probe): number | undefined {
  const isCurrent = last?.outcome === 'success' && !last.underLoad && !last.missedDisk;
  return isCurrent && judgement?.state !== 'busy' ? judgement?.ratio : undefined;
}

export const PROBE_METRICS: Metric<ProbeSource>[] = [
  ofSeries(
    'latency_regression',
    '1 while the disk is slower than its own baseline.',
    ({ baseline }) => baseline.regressed,
  ),
  ofSeries(
    'latency_baseline_seconds',
    'The median latency that is normal for this disk and probe.',
    ({ last }) => last?.baseline_seconds,
  ),
  ofSeries(
    'latency_baseline_ratio',
    "The last run's median over the baseline. Absent where other I/O explains a slow run.",
    currentRatio,
  ),
  gauge('soak_active', [], '1 while the soak runs. Only for soak tasks.', ({ probe }, put) => {
    if (probe.task.soak) put(probe.active?.startedAt !== undefined);
  }),
  gauge('expect_passed', [], "1 if the last run met the task's expect, 0 if it did not.", ({ probe }, put) =>
    put(probe.ledger.last?.verdict?.passed),
  ),
  counter('runs_total', ['outcome'], 'Runs by outcome.', ({ probe }, put) => {
    for (const [outcome, count] of probe.ledger.outcomes) put(count, { outcome });
  }),
  counter('runs_skipped_total', ['reason'], 'Skipped runs by reason.', ({ probe }, put) => {
    for (const [reason, count] of probe.ledger.skips) put(count, { reason });
  }),
  gauge(
    'last_run_failed',
    ['outcome', 'reason'],
    "Present, as 1, while the last run did not succeed. The reason is an aborted run's.",
    ({ probe }, put) => {
      const { last } = probe.ledger;
      if (last && last.outcome !== 'success') put(1, { outcome: last.outcome, reason: last.abort_reason ?? '' });
    },
  ),
  gauge('last_success_timestamp_seconds', [], 'When the last successful run ended.', ({ probe }, put) =>
    put(inSeconds(probe.ledger.lastSuccess)),
  ),
  gauge('next_run_timestamp_seconds', [], 'When the next scheduled run is due, jitter included.', ({ due }, put) =>
    put(inSeconds(due)),
  ),
  gauge(
    'success_deadline_timestamp_seconds',
    [],
    'Past this time the probe is stale: three scheduled runs came and none succeeded or was excused.',
    ({ probe }, put) => put(inSeconds(probe.successDeadline)),
  ),
];
