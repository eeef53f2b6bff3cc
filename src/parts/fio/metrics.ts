// What the agent remembers of a probe's fio runs, and the metrics made from that.

import { Histograms } from '../../model/histogram.ts';
import { PERCENTILES, trustedPercentile } from '../../model/latency.ts';
import { counter, gauge, histogram, type Labels, loadLabel, type Metric } from '../../model/metric.ts';
import type { RunRecord } from '../../model/record.ts';
import type { FioOp } from '../../model/task.ts';
import { exportsOp } from '../../model/task.ts';
import { entriesOf } from '../../util/data.ts';
import type { Tally, TallySetting } from '../part.ts';
import { mergeJobs } from './output/combine.ts';
import type { JobResult, OpResult } from './output/result.ts';
import type { Survey } from './run/survey.ts';

/** Each I/O is told of once: per interval in a soak, else at the end. */
export interface FioNews {
  jobs: JobResult[];
  underLoad: boolean;
}

interface Figures {
  jobs: { job: JobResult; labels: Labels }[];
  ops: { result: OpResult; labels: Labels }[];
}

function withoutBins(jobs: JobResult[]): JobResult[] {
  return JSON.parse(JSON.stringify(jobs, (key, value) => (key === 'bins' ? undefined : value)));
}

export class FioTally implements Tally<FioNews> {
  readonly histograms: Histograms;
  private errorCount = 0;
  /** The last run if it succeeded, or a running soak's last interval. */
  private shown: Figures | undefined;
  private soaking = false;
  private missed = false;
  private surveyed: Pick<Survey, 'blocks' | 'median_seconds'> | undefined;

  constructor(private readonly setting: TallySetting) {
    this.histograms = new Histograms(setting.buckets);
  }

  get errors(): number {
    return this.errorCount;
  }

  get missedDisk(): boolean {
    return this.missed && this.shown !== undefined;
  }

  get survey(): Pick<Survey, 'blocks' | 'median_seconds'> | undefined {
    return this.surveyed;
  }

  started(): void {
    this.soaking = this.setting.task.soak;
    if (this.soaking) this.forget();
  }

  hear({ jobs, underLoad }: FioNews): void {
    if (this.soaking) this.show(jobs, underLoad);

    for (const job of jobs) {
      this.errorCount += job.errors;
      for (const [op, { latency }] of this.exportedOps(job)) {
        this.histograms.observe({ fio_job: job.name, op, ...loadLabel(underLoad) }, latency);
      }
    }
  }

  conclude({ outcome, fio, under_load: underLoad = false, missed_disk: missed = false, survey }: RunRecord): void {
    this.surveyed = survey && { blocks: survey.blocks, median_seconds: survey.median_seconds };
    this.missed = missed;
    this.soaking = false;
    if (outcome === 'success' && fio) this.show(mergeJobs(fio.jobs), underLoad);
    else this.forget();
  }

  forget(): void {
    this.shown = undefined;
  }

  useBuckets(bounds: number[]): void {
    this.histograms.useBounds(bounds);
  }

  live(): { jobs?: JobResult[] } {
    return { jobs: this.soaking ? this.shown?.jobs.map(({ job }) => job) : undefined };
  }

  eachJob(visit: (job: JobResult, labels: Labels) => void): void {
    for (const { job, labels } of this.shown?.jobs ?? []) visit(job, labels);
  }

  eachOp(visit: (result: OpResult, labels: Labels) => void): void {
    for (const { result, labels } of this.shown?.ops ?? []) visit(result, labels);
  }

  private show(results: JobResult[], underLoad: boolean): void {
    const jobs = withoutBins(results).map((job) => ({ job, labels: { fio_job: job.name, ...loadLabel(underLoad) } }));
    const ops = jobs.flatMap(({ job, labels }) =>
      this.exportedOps(job).map(([op, result]) => ({ result, labels: { ...labels, op } })),
    );
    this.shown = { jobs, ops };
  }

  private exportedOps(job: JobResult): [FioOp, OpResult][] {
    return entriesOf(job.ops).filter(([op]) => exportsOp(this.setting.task, op));
  }
}

const JOB = ['fio_job', 'under_load'];
const OP = ['fio_job', 'op', 'under_load'];

const ofOp = (name: string, help: string, read: (result: OpResult) => number | undefined) =>
  gauge<FioTally>(name, OP, help, (tally, put) => tally.eachOp((result, labels) => put(read(result), labels)));

const ofJob = (name: string, help: string, read: (job: JobResult) => number | boolean | undefined) =>
  gauge<FioTally>(name, JOB, help, (tally, put) => tally.eachJob((job, labels) => put(read(job), labels)));

function ofCriterion(name: string, help: string, field: 'criterion' | 'limit') {
  return gauge<FioTally>(name, [...JOB, 'metric', 'unit'], help, (tally, put) => {
    tally.eachJob(({ steadystate: state }, labels) => {
      if (state) put(state[field], { ...labels, metric: state.metric, unit: state.unit });
    });
  });
}

export const FIO_METRICS: Metric<FioTally>[] = [
  histogram('fio_latency_seconds', OP, 'Latency of every probe I/O since the agent started.', (tally, put) =>
    tally.histograms.collect(put),
  ),
  gauge(
    'fio_latency_percentile_seconds',
    [...OP, 'percentile'],
    "Latency percentile of the last run, or of a running soak's last interval. Present only with enough samples.",
    (tally, put) => {
      tally.eachOp(({ latency }, labels) => {
        for (const percentile of PERCENTILES) put(trustedPercentile(latency, percentile), { ...labels, percentile });
      });
    },
  ),
  gauge(
    'fio_surveyed_median_seconds',
    [...OP, 'empty'],
    'The last read probe\'s median over written blocks alone, or with empty="true" over empty ones if it met next to no others.',
    (tally, put) => {
      const empty: Labels = tally.survey?.blocks === 'empty' ? { empty: 'true' } : {};
      tally.eachOp((_result, labels) => put(tally.survey?.median_seconds, { ...labels, ...empty }));
    },
  ),
  ofOp('fio_iops', 'I/Os a second in the last run or interval.', (result) => result.iops),
  ofOp('fio_bandwidth_bytes_per_second', 'Bandwidth in the last run or interval.', (result) => result.bytes_per_second),
  counter('fio_errors_total', [], 'I/O errors that fio met.', (tally, put) => put(tally.errors)),
  gauge(
    'fio_missed_disk',
    [],
    "Present, as 1, while the last run's figures are not the disk's, because a cache answered for it.",
    (tally, put) => put(tally.missedDisk || undefined),
  ),
  ofJob(
    'fio_latency_target_depth',
    "The deepest queue that met the job's latency_target in the last run.",
    (job) => job.latency_target_depth,
  ),
  ofJob('fio_steadystate_attained', '1 if the last run attained steadystate.', (job) => job.steadystate?.attained),
  ofCriterion(
    'fio_steadystate_criterion',
    'The deviation or slope in the last window. Absent if the window never filled.',
    'criterion',
  ),
  ofCriterion('fio_steadystate_limit', "The bound that the criterion's size must stay under.", 'limit'),
  ofJob(
    'fio_steadystate_duration_seconds',
    'How long the last run took to attain steadystate.',
    (job) => job.steadystate?.seconds_to_attain,
  ),
  ofJob('fio_steadystate_mean_iops', 'Mean IOPS in the last steadystate window.', (job) => job.steadystate?.mean_iops),
  ofJob(
    'fio_steadystate_mean_bytes_per_second',
    'Mean bandwidth in the last steadystate window.',
    (job) => job.steadystate?.mean_bytes_per_second,
  ),
];
