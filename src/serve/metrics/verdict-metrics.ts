// The metrics that say how a probe's disk compares with its own past.
import type { Ledger, TrafficFigures } from '../../agent/ledger.ts';
import type { Probe } from '../../agent/probe.ts';
import type { Knowledge } from '../../detect/diagnosis.ts';
import { findingsOf, TRAFFIC_JOB } from '../../detect/diagnosis.ts';
import type { Series } from '../../detect/series.ts';
import type { Diagnosis } from '../../model/judgement.ts';
import type { Put } from '../../model/metric.ts';
import { gauge, type Metric } from '../../model/metric.ts';
import { entriesOf } from '../../util/data.ts';

export interface VerdictSource {
  probe: Probe;
  knowledge: Readonly<Knowledge>;
  diagnosis: Diagnosis | undefined;
}

function ofSeries(name: string, help: string, read: (series: Series, probe: Probe) => number | undefined) {
  return gauge<VerdictSource>(name, ['fio_job', 'op'], help, ({ probe, knowledge }, put) => {
    for (const series of knowledge.series) put(read(series, probe), { fio_job: series.fio_job, op: series.op });
  });
}

function currentRatio({ last: judgement }: Series, { ledger: { last } }: Probe): number | undefined {
  const isCurrent = last?.outcome === 'success' && !last.underLoad && !last.missedDisk;
  return isCurrent && judgement?.state !== 'busy' ? judgement?.ratio : undefined;
}

function putRegressions({ knowledge, diagnosis }: VerdictSource, put: Put): void {
  const findings = diagnosis ? findingsOf(knowledge) : [];
  const ofTraffic = entriesOf(knowledge.traffic ?? {}).map(([op]) => ({ fio_job: TRAFFIC_JOB, op }));
  // A job of the user's may be called "traffic" too, and a series must not come twice.
  const all = new Map(
    [...knowledge.series, ...ofTraffic].map(({ fio_job, op }) => [`${op} ${fio_job}`, { fio_job, op }]),
  );

  for (const labels of all.values()) {
    put(
      findings.some(({ fio_job, op }) => fio_job === labels.fio_job && op === labels.op),
      labels,
    );
  }
}

export const VERDICT_METRICS: Metric<VerdictSource>[] = [
  gauge(
    'latency_regression',
    ['fio_job', 'op'],
    '1 while the disk has a symptom against its own past. For real traffic, fio_job is "traffic".',
    putRegressions,
  ),
  ofSeries(
    'latency_baseline_seconds',
    'The median latency that is normal for this disk and probe.',
    ({ last }) => last?.baseline_seconds,
  ),
  ofSeries(
    'latency_baseline_ratio',
    "The last run's median over the baseline. Absent where other I/O or a lack of CPU explains a slow run.",
    currentRatio,
  ),
  gauge(
    'regression_symptom',
    ['symptom'],
    'Present, as 1, while it lasts: median, tail, stall or traffic.',
    ({ diagnosis }, put) => {
      for (const symptom of diagnosis?.symptoms ?? []) put(1, { symptom });
    },
  ),
  gauge('regression_cause_info', ['cause'], 'Present, as 1, for each cause found.', ({ diagnosis }, put) => {
    for (const cause of diagnosis?.causes ?? []) put(1, { cause });
  }),
  gauge(
    'regression_summary_info',
    ['summary'],
    'Present, as 1, while there is a symptom, with the sentence that an alert quotes.',
    ({ diagnosis }, put) => put(diagnosis && 1, { summary: diagnosis?.summary ?? '' }),
  ),
  gauge(
    'regression_mild',
    [],
    'Present, as 1, while the symptoms are real but not worth a page.',
    ({ diagnosis }, put) => put(diagnosis?.mild || undefined),
  ),
  gauge(
    'unjudged_seconds',
    [],
    'For how long the disk could not be judged. Present from 3 hours on.',
    ({ probe }, put) => put(probe.unjudgedSeconds),
  ),
];

function ofTraffic(name: string, help: string, read: (figures: TrafficFigures) => number | undefined) {
  return gauge<Ledger['traffic']>(name, ['op'], help, (traffic, put) => {
    for (const [op, figures] of traffic) put(read(figures), { op });
  });
}

export const TRAFFIC_METRICS = [
  ofTraffic(
    'traffic_iops',
    "The disk's real requests a second in the last period, less the agent's own.",
    ({ iops }) => iops,
  ),
  ofTraffic('traffic_bytes_per_second', 'Their bandwidth.', ({ bytesPerSecond }) => bytesPerSecond),
  ofTraffic('traffic_request_bytes', 'Their mean size.', ({ iops, bytesPerSecond }) =>
    iops > 0 ? bytesPerSecond / iops : undefined,
  ),
  ofTraffic(
    'traffic_latency_seconds',
    'Their mean latency. Present only with enough requests.',
    ({ judgement }) => judgement?.latency_seconds,
  ),
  ofTraffic(
    'traffic_baseline_ratio',
    'That over what is normal for this disk at this kind of load. Absent for a load that it has not learnt.',
    ({ judgement }) => (judgement?.state === 'busy' ? undefined : judgement?.ratio),
  ),
];
