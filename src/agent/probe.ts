// One task on one site, and everything the agent remembers about it.
import type { Task } from '../config/config.ts';
import {
  disksKey,
  type Figures,
  figuresOf,
  finishedAt,
  type TraceFigures,
  traceFigures,
  withoutBins,
} from '../model/figures.ts';
import { Histogram } from '../model/histogram.ts';
import type { Latency } from '../model/latency.ts';
import type { RunEvent } from '../model/protocol.ts';
import { type Ending, OUTCOMES, type Outcome, type RunRecord, type SkipReason } from '../model/record.ts';
import type { JobPlan } from '../parts/fio/plan.ts';
import type { FioOp, JobResult } from '../parts/fio/result.ts';
import type { LoadResult } from '../parts/load/meter.ts';
import { STAGES } from '../parts/trace/result.ts';
import { nextRun } from '../schedule/timetable.ts';
import { entriesOf, fingerprint } from '../util/data.ts';
import type { Site } from './inventory.ts';
import type { ProbeIdentity, Series } from './state/baselines.ts';

/** These skips are the agent doing as it was told, so they do not make a probe stale. */
const EXCUSES: SkipReason[] = ['blackout', 'soak', 'paused', 'suspended', 'busy', 'write_budget'];
const RUNS_UNTIL_STALE = 3;

export interface ActiveRun {
  id: string;
  /** Undefined while it waits for the disk or prepares. */
  startedAt?: number;
  endsAt?: number;
  doing: string;
  /** A soak's last interval. */
  jobs?: JobResult[];
  load?: LoadResult;
  end(ending: Ending): void;
}

export interface LabelledHistogram {
  metric: 'fio_latency_seconds' | 'trace_latency_seconds';
  labels: Record<string, string>;
  histogram: Histogram;
}

export const loadLabel = (underLoad: boolean): Record<string, string> => (underLoad ? { under_load: 'true' } : {});
export const definitionOf = (plan: JobPlan | undefined): string => fingerprint([plan?.text, plan?.replays]);

export class Probe {
  readonly outcomes = new Map<Outcome, number>(OUTCOMES.map((outcome) => [outcome, 0]));
  readonly skips = new Map<SkipReason, number>();
  readonly histograms = new Map<string, LabelledHistogram>();
  readonly traceCounts = { events: 0, dropped: 0, unpaired: 0 };
  readonly definition: string;
  /** Rises with every change that its metrics show. */
  revision = 0;
  errors = 0;
  last: Figures | undefined;
  /** The last window, or the evidence of the regression that is on. */
  trace: TraceFigures[] | undefined;
  series: Series[] = [];
  lastSuccess: number | undefined;
  lastStarted = -Infinity;
  lastEvidence = -Infinity;
  /** When the probe last succeeded, was excused, or was created. */
  settledAt = Date.now();
  active: ActiveRun | undefined;
  /** The disks that the figures above were taken on. */
  disks: string | undefined;
  private deadline: { from: number; task: Task; time: number } | undefined;

  constructor(
    public task: Task,
    readonly site: Site,
    readonly plan: JobPlan | undefined,
    readonly buckets: number[],
  ) {
    this.definition = definitionOf(plan);
  }

  get identity(): ProbeIdentity {
    return {
      task: this.task.name,
      target: this.site.target.name,
      disks: disksKey(this.site.disks ?? []),
      definition: this.definition,
    };
  }

  get regressed(): boolean {
    return this.series.some(({ baseline }) => baseline.regressed);
  }

  /** A trace also covers the devices above or below the one that the probe is named for. */
  tracedLabel(name: string): Record<string, string> {
    return name === this.site.device ? {} : { traced_device: name };
  }

  exports(op: FioOp): boolean {
    return this.task.export_ops?.includes(op) ?? true;
  }

  /** By when the next success is due: three scheduled runs on, and time for the last to end. */
  successDeadline(timeoutSeconds: number): number | undefined {
    const { task, settledAt: from } = this;
    if (!task.schedule) return undefined;
    if (this.deadline?.from !== from || this.deadline.task !== task) {
      let time = from;
      for (let run = 0; run < RUNS_UNTIL_STALE; run++) time = nextRun(task, time);
      this.deadline = { from, task, time: time + timeoutSeconds * 1000 };
    }
    return this.deadline.time;
  }

  /** Figures of one disk must not stand for another, or for one that is hung or gone. */
  forgetFigures(): void {
    this.last = this.last?.outcome === 'success' ? undefined : this.last;
    this.trace = undefined;
  }

  private observe(
    metric: LabelledHistogram['metric'],
    labels: Record<string, string>,
    latency: Latency | undefined,
  ): void {
    if (!latency?.bins) return;
    const key = JSON.stringify([metric, labels]);
    const entry = this.histograms.get(key) ?? { metric, labels, histogram: new Histogram(this.buckets) };
    this.histograms.set(key, entry);
    entry.histogram.add(latency);
  }

  hear(event: RunEvent): void {
    const { active } = this;
    if (event.type === 'phase' && active) active.doing = event.doing;
    if (event.type === 'load' && active) active.load = event.load;
    if (event.type === 'io') {
      if (active && this.task.soak) active.jobs = withoutBins(event.jobs);
      for (const job of event.jobs) {
        this.errors += job.errors;
        for (const [op, { latency }] of entriesOf(job.ops).filter(([name]) => this.exports(name))) {
          this.observe('fio_latency_seconds', { fio_job: job.name, op, ...loadLabel(event.underLoad) }, latency);
        }
      }
    }
    if (event.type === 'trace') {
      this.trace = traceFigures(event.trace);
      this.traceCounts.events += event.trace.events;
      this.traceCounts.dropped += event.trace.dropped;
      for (const { name = '', ops, unpaired } of event.trace.devices) {
        this.traceCounts.unpaired += unpaired;
        for (const [op, result] of entriesOf(ops)) {
          for (const stage of STAGES)
            this.observe(
              'trace_latency_seconds',
              { ...this.tracedLabel(name), op, stage, ...loadLabel(event.underLoad) },
              result[stage],
            );
        }
      }
    }
  }

  count(record: RunRecord): void {
    const { outcome, skip_reason: reason } = record;
    this.outcomes.set(outcome, (this.outcomes.get(outcome) ?? 0) + 1);
    if (reason) this.skips.set(reason, (this.skips.get(reason) ?? 0) + 1);
    if (outcome === 'success' || record.abort_reason === 'blackout' || (reason && EXCUSES.includes(reason)))
      this.settledAt = Date.now();
    if (outcome === 'skipped') return;
    this.last = figuresOf(record);
    if (outcome === 'success') this.lastSuccess = finishedAt(record);
    if (outcome !== 'success' || (this.task.trace?.when === 'regression' && !this.regressed)) this.trace = undefined;
  }
}
