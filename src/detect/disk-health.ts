// The health of one disk: every signal of it, from every task and from its real traffic, and its one episode.
// It has no clock and does no I/O, so the agent, `report` and the tests all run the same judge.

import type { Diagnosis, Judgement, SeriesJudgement, SoakJudgement } from '../model/judgement.ts';
import type { DiskSnapshots } from '../model/snapshot.ts';
import type { FioOp } from '../model/task.ts';
import { sudden } from './detectors/sudden.ts';
import { traffic } from './detectors/traffic.ts';
import { findCauses } from './explain/causes.ts';
import { diagnosisOf, type Finding } from './explain/summary.ts';
import type { Ceiling } from './explain/throttle.ts';
import { tellCeiling } from './explain/throttle.ts';
import { isWorthAPage } from './latch.ts';
import { addProbeResult, type ProbeResult, randomReadSecondsOf, SPINDLE_SECONDS } from './probe-runs.ts';
import type { Peak, Rate, SoakResult, StallSample, TrafficOp, TrafficWindow } from './samples.ts';
import {
  addSample,
  judgementOf,
  type Outcome,
  type ProbeSource,
  raisedIn,
  type Series,
  SOAK_JOB,
  settleSickLearning,
  TRAFFIC_JOB,
} from './series.ts';
import { addSoakResult } from './soak-runs.ts';
import { busyShareOf, isAtPeak, raisePeak, rateOf, requestsOf, SATURATED } from './usual/traffic-load.ts';

/** One spell of sickness. Times are in milliseconds since the epoch. */
export interface Episode {
  since: number;
  /** Once it has been worth a page, it stays so: one episode is one page. */
  severe: boolean;
  /** Each symptom that it has had so far, as it was last seen. */
  told?: Record<string, Finding>;
  snapshots?: DiskSnapshots;
  /** A trace's finding, as in "in the device". */
  whereTimeGoes?: string;
  /** The disk has been held flat at this. */
  ceiling?: Ceiling;
  /** The name of its story, once the agent has begun one. */
  id?: string;
}

/** All that is stored of a disk. docs/state.md describes it. */
export interface HealthState {
  series: Series[];
  peak: Peak;
  /** When a run or the traffic last got a verdict. */
  judgedAt?: number;
  /** The last two from times of health. The older one is from before whatever set in slowly. */
  healthy?: DiskSnapshots[];
  episode?: Episode;
}

export type SeriesFinding = Finding & { series: Series };

export const newHealthState = (): HealthState => ({ series: [], peak: { iops: 0, bytes: 0 } });

const isSameTask = (a: ProbeSource | undefined, b: ProbeSource) => a?.task === b.task && a.target === b.target;

export class DiskHealth {
  /** What the kernel says of the disk, where that is known. */
  about: { sizeBytes: number; rotational?: boolean } = { sizeBytes: 0 };
  /** How many samples have been slow, and how many periods of traffic unsure, since this was made. */
  readonly doubts = { slow: 0, unsure: 0 };
  private isConfigured: (probe: ProbeSource) => boolean = () => true;

  constructor(readonly state: HealthState = newHealthState()) {}

  get episode(): Readonly<Episode> | undefined {
    return this.state.episode;
  }

  /** 0 well, 1 worth a warning, 2 worth a page. */
  get level(): 0 | 1 | 2 {
    if (!this.episode) return 0;
    return this.episode.severe ? 2 : 1;
  }

  /** Those of the kernel's counters, and of the tasks that are in the config. */
  get series(): Series[] {
    return this.state.series.filter(({ probe }) => !probe || this.isConfigured(probe));
  }

  /** Some signal has evidence of slowness, whether or not that has raised a symptom yet. A soak's is too old to count. */
  get isSuspect(): boolean {
    return this.series.some(
      ({ soak, signals }) => !soak && Object.values(signals).some(({ latch }) => latch.score > 0),
    );
  }

  /** A symptom of a probe or of the traffic is raised. A soak's tells of a night that is over. */
  get isSickNow(): boolean {
    return this.episode !== undefined && this.series.some((one) => !one.soak && raisedIn(one).length > 0);
  }

  /** False while all of its latencies are still being learnt. */
  get hasVerdicts(): boolean {
    return this.series.some(({ last }) => last !== undefined && last.state !== 'learning');
  }

  /** Virtual disks claim to rotate, so a probe that has been quicker than any spindle overrules the kernel. */
  get maySpin(): boolean {
    return this.about.rotational === true && (this.randomReads().randomReadSeconds ?? Infinity) >= SPINDLE_SECONDS;
  }

  seriesOf(probe: ProbeSource): Series[] {
    return this.state.series.filter(
      (one) => isSameTask(one.probe, probe) && one.probe?.definition === probe.definition,
    );
  }

  /** Each symptom that is raised now, once for each series. */
  findings(): SeriesFinding[] {
    const all: SeriesFinding[] = [];
    for (const series of this.series) {
      const subject = { op: series.op, diskBytes: this.about.sizeBytes };
      for (const [{ symptom, describe }, latch] of raisedIn(series)) {
        const isTold = all.some((found) => found.series === series && found.symptom === symptom);
        if (!isTold) all.push({ ...describe(latch.slow, subject), symptom, series });
      }
    }
    return all.sort((a, b) => Number(!a.series.probe) - Number(!b.series.probe));
  }

  /** Undefined while the disk is well. */
  diagnosis(): Diagnosis | undefined {
    return this.diagnosisWith(this.findings());
  }

  /** The same, with the symptoms that the episode has had and has no longer. */
  wholeDiagnosis(): Diagnosis | undefined {
    return this.diagnosisWith(Object.values(this.episode?.told ?? {}));
  }

  /** Judges and learns from one run. `rate` is all that the disk served during it. */
  addRun(probe: ProbeSource, results: ProbeResult[], rate: Rate | undefined, time: number): SeriesJudgement[] {
    const atPeak = rate && isAtPeak(rate, this.state.peak);
    if (results.length > 0) this.dropOutdated(probe, undefined);

    const judgements: SeriesJudgement[] = [];
    for (const result of results) {
      const { fio_job, op } = result;
      const series = this.findOrStart(probe, fio_job, op);
      const added = addProbeResult(series, { ...result, atPeak }, time, this.level > 0);
      if (!added) continue;
      this.countDoubts(added.outcomes);
      judgements.push({ fio_job, op, ...added.judgement });
      if (added.judgement.state !== 'busy') this.state.judgedAt = time;
    }

    // A probe asks for all that it can get, or nearly, so the disk's limit may be no higher.
    if (rate && !this.isSuspect) raisePeak(this.state.peak, rate, true);
    this.followEpisode(time);
    return judgements;
  }

  /** Judges and learns from one soak. With no results, it only takes back the last one's ratio. */
  addSoak(probe: ProbeSource, setup: string, results: SoakResult[], time: number): SoakJudgement[] {
    if (results.length > 0) this.dropOutdated(probe, setup);
    for (const { soak } of this.seriesOf(probe)) if (soak) soak.ratio = undefined;

    const judgements = results.map((result) => {
      const series = this.findOrStart(probe, SOAK_JOB, result.op);
      const judgement = addSoakResult(series, result, this.level > 0);
      series.soak = { setup, isLearnt: judgement.state !== 'learning', ratio: judgement.ratio };
      return judgement;
    });
    this.followEpisode(time);
    return judgements;
  }

  /** Judges and learns from one period of real traffic, which must have enough requests of the op. */
  addTraffic(
    op: TrafficOp,
    window: TrafficWindow,
    time: number,
    kind: 'traffic' | 'short-traffic' = 'traffic',
  ): Judgement {
    const series = this.findOrStart(undefined, TRAFFIC_JOB, op);
    const sample = { ...window, op, peak: this.state.peak, ...this.randomReads() };
    const outcomes = addSample(series, kind, sample, { diskIsSick: this.level > 0 });
    const outcome: Outcome = outcomes.get(traffic.name) ??
      outcomes.get(sudden.name) ?? { verdict: 'learning', raised: false };

    this.countDoubts(outcomes);
    if (outcome.verdict === 'unsure') this.doubts.unsure++;
    if (outcome.verdict === 'well' || outcome.verdict === 'slow') this.state.judgedAt = time;
    // A sick disk is full at a rate that is no limit of a well one.
    if (!this.isSuspect) raisePeak(this.state.peak, rateOf(window), busyShareOf(window) >= SATURATED);
    this.followEpisode(time);

    const { seconds, ios } = requestsOf(window.counters, op);
    const judgement = judgementOf(outcome, seconds / ios);
    if (judgement.ratio !== undefined) series.last = judgement;
    return judgement;
  }

  addStall(sample: StallSample, time: number): void {
    addSample(this.findOrStart(undefined, TRAFFIC_JOB, 'mixed'), 'stall', sample, { diskIsSick: this.level > 0 });
    if (sample.stall || this.episode) this.followEpisode(time);
  }

  /** A task that has left the config keeps what it learnt, in case it comes back, but its symptoms do not count. */
  useTasks(isConfigured: (probe: ProbeSource) => boolean, time: number): void {
    this.isConfigured = isConfigured;
    this.followEpisode(time);
  }

  /** Forgets a task's baselines, and those of the real traffic if told to. What the disk does next is its new normal. */
  reset(probe: ProbeSource, withTraffic: boolean, time: number): void {
    const goes = (one: Series) => (one.probe ? isSameTask(one.probe, probe) : withTraffic);
    this.state.series = this.state.series.filter((one) => !goes(one));
    if (withTraffic) this.state.peak = newHealthState().peak;

    for (const series of this.state.series) settleSickLearning(series, false);
    this.state.judgedAt = time;
    this.followEpisode(time);
    if (!this.episode) this.state.healthy = undefined;
  }

  /** A stored time that lies ahead is from a clock that was wrong. Left alone, it would put off all that waits for it. */
  pullTimesBack(now: number): void {
    const { state } = this;
    if (state.judgedAt !== undefined) state.judgedAt = Math.min(state.judgedAt, now);
    if (state.episode) state.episode.since = Math.min(state.episode.since, now);

    // These are looked at again at once, since their true age is not known.
    const snapshots = [...(state.healthy ?? []), state.episode?.snapshots ?? {}].flatMap(Object.values);
    for (const snapshot of snapshots) if (snapshot.at > now) snapshot.at = 0;
  }

  private diagnosisWith(findings: Finding[]): Diagnosis | undefined {
    const { episode, healthy = [] } = this.state;
    if (!episode) return undefined;

    const found = episode.snapshots && findCauses(episode.snapshots, healthy[0]);
    const causes = episode.ceiling ? [tellCeiling(episode.ceiling), ...(found ?? [])] : found;
    return diagnosisOf(findings, !episode.severe, causes, episode.whereTimeGoes);
  }

  private dropOutdated(probe: ProbeSource, setup: string | undefined): void {
    const isCurrent = (one: Series) => one.probe?.definition === probe.definition && one.soak?.setup === setup;
    this.state.series = this.state.series.filter((one) => !isSameTask(one.probe, probe) || isCurrent(one));
  }

  private countDoubts(outcomes: Map<string, Outcome>): void {
    if ([...outcomes.values()].some(({ verdict }) => verdict === 'slow')) this.doubts.slow++;
  }

  private randomReads(): { randomReadSeconds?: number; isSpindle?: boolean } {
    const randomReadSeconds = this.series.map(randomReadSecondsOf).find((seconds) => seconds !== undefined);
    return { randomReadSeconds, isSpindle: this.about.rotational && (randomReadSeconds ?? 0) >= SPINDLE_SECONDS };
  }

  private findOrStart(probe: ProbeSource | undefined, fio_job: string, op: FioOp): Series {
    const candidates = probe ? this.seriesOf(probe) : this.state.series.filter((one) => !one.probe);
    const known = candidates.find((one) => one.fio_job === fio_job && one.op === op);
    if (known) return known;

    const series = { probe, fio_job, op, signals: {}, times: [], seconds: [] };
    this.state.series.push(series);
    return series;
  }

  private followEpisode(time: number): void {
    const raised = this.series.flatMap(raisedIn);
    if (raised.length === 0) {
      if (this.episode) for (const series of this.state.series) settleSickLearning(series, true);
      this.state.episode = undefined;
      return;
    }

    // A soak's symptom lasts for days, and must not keep a page alive that long. It goes on as an episode of its own.
    const canPage = raised.some(([{ pagesFrom }]) => pagesFrom < Infinity);
    if (this.episode?.severe && !canPage) this.state.episode = undefined;

    const episode = this.state.episode ?? { since: time, severe: false };
    episode.severe ||= raised.some(([, latch]) => isWorthAPage(latch));
    for (const { series, ...finding } of this.findings()) {
      episode.told = { ...episode.told, [`${finding.symptom} ${series.fio_job} ${series.op}`]: finding };
    }
    this.state.episode = episode;
  }
}
