// The metrics that say how a disk compares with its own past.

import type { Probe } from '../agent/runs/probe.ts';
import type { Series } from '../detect/series.ts';
import type { TrafficFigures } from '../detect/traffic-feed.ts';
import type { Diagnosis } from '../model/judgement.ts';
import { gauge, type Metric, type Put } from '../model/metric.ts';
import type { TaskVerdict } from '../status/verdicts.ts';
import { largest } from '../util/data.ts';
import { steadySummary } from './steady-summary.ts';

function ofSeries(name: string, help: string, read: (series: Series, probe: Probe) => number | undefined) {
  return gauge<TaskVerdict>(name, ['fio_job', 'op'], help, ({ probe, series: all }, put) => {
    for (const series of all) {
      if (probe && series.probe) put(read(series, probe), { fio_job: series.fio_job, op: series.op });
    }
  });
}

function currentRatio({ last: judgement }: Series, { stats: { last } }: Probe): number | undefined {
  const isCurrent = last?.outcome === 'success' && !last.underLoad && !last.missedDisk;
  return isCurrent && judgement?.state !== 'busy' ? judgement?.ratio : undefined;
}

function putRegressions({ series, raised }: TaskVerdict, put: Put): void {
  // A job of the user's may be called "traffic" too, and a series must not come twice.
  const all = new Map(series.map(({ fio_job, op }) => [`${op} ${fio_job}`, { fio_job, op }]));
  for (const labels of all.values()) {
    const isRaised = raised.some(({ fio_job, op }) => fio_job === labels.fio_job && op === labels.op);
    put(isRaised, labels);
  }
}

function ofDiagnosis(name: string, labels: string[], help: string, collect: (diagnosis: Diagnosis, put: Put) => void) {
  return gauge<TaskVerdict>(name, labels, help, ({ diagnosis }, put) => diagnosis && collect(diagnosis, put));
}

export const VERDICT_METRICS: Metric<TaskVerdict>[] = [
  gauge(
    'latency_regression',
    ['fio_job', 'op'],
    '1 while the disk has a symptom of slowness. For real traffic, fio_job is "traffic".',
    putRegressions,
  ),
  gauge(
    'regression_covered',
    ['fio_job', 'op'],
    "Present, as 1, where another series of the disk, or a disk beneath it, makes the alert for this one's symptom.",
    ({ covered }, put) => {
      for (const labels of new Map(covered.map(({ fio_job, op }) => [`${op} ${fio_job}`, { fio_job, op }])).values())
        put(1, labels);
    },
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
  ofDiagnosis(
    'regression_symptom',
    ['symptom'],
    'Present, as 1, while it lasts: median, tail, stall, traffic, soak, siblings or absolute.',
    ({ symptoms }, put) => {
      for (const symptom of symptoms) put(1, { symptom });
    },
  ),
  ofDiagnosis('regression_cause_info', ['cause'], 'Present, as 1, for each cause found.', ({ causes }, put) => {
    for (const cause of causes) put(1, { cause });
  }),
  gauge(
    'regression_summary_info',
    ['summary'],
    'Present, as 1, while there is a symptom, with the sentence that an alert quotes.',
    ({ diagnosis, episode }, put) => {
      if (diagnosis && episode) put(1, { summary: steadySummary(episode, diagnosis.summary, Date.now()) });
    },
  ),
  ofDiagnosis(
    'regression_mild',
    [],
    'Present, as 1, while the symptoms are real but not worth a page.',
    ({ mild }, put) => put(mild || undefined),
  ),
  gauge(
    'soak_baseline_ratio',
    [],
    'How many times as slow the last soak was as the earlier ones, in its worst op. Absent if it could not be compared.',
    ({ series }, put) => put(largest(series.map(({ soak }) => soak?.ratio ?? 0)) || undefined),
  ),
  gauge(
    'soak_regression',
    [],
    "1 while the task's soaks are slower than its earlier ones. Absent until the sixth alike soak.",
    ({ series, raised }, put) => {
      if (series.some(({ soak }) => soak?.isLearnt)) put(raised.some(({ soak }) => soak));
    },
  ),
  gauge(
    'unjudged_seconds',
    [],
    'For how long the disk could not be judged. Present from 3 hours on.',
    ({ probe }, put) => put(probe?.unjudgedSeconds),
  ),
];

/** Flushes have no size, and the kernel merges them, so only their verdict is exported. */
function ofTraffic(name: string, help: string, read: (figures: TrafficFigures) => number | undefined) {
  return gauge<Pick<TaskVerdict, 'traffic'>>(name, ['op'], help, ({ traffic }, put) => {
    for (const figures of traffic) if (figures.op !== 'sync') put(read(figures), { op: figures.op });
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
    'That over what is expected of this disk at this load. Absent while it learns, and where the load explains it.',
    ({ judgement }) => (judgement?.state === 'busy' ? undefined : judgement?.ratio),
  ),
];
