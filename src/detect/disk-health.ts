// The health of one disk: every signal of it, from every task and from its real traffic, and its one episode.
// Nothing else changes that episode.

import {
  type Diagnosis,
  type EpisodeEnding,
  isSlowness,
  type Judgement,
  type SeriesJudgement,
  type SoakJudgement,
} from '../model/judgement.ts';
import { newRunId } from '../model/record.ts';
import type { DiskSnapshots } from '../model/snapshot.ts';
import type { FioOp } from '../model/task.ts';
import { fingerprint } from '../util/data.ts';
import { diagnose, type Episode, type Explanation } from './episode.ts';
import {
  findOrStart,
  followClockBack,
  type HealthState,
  isSameTask,
  mergeInto,
  newHealthState,
} from './health-state.ts';
import { type About, kindAbout } from './kinship.ts';
import { AGES, ageFor, type Conditions } from './latch.ts';
import { addProbeResult, missedMedia, type ProbeResult, randomReadSecondsOf, SPINDLE_SECONDS } from './probe-runs.ts';
import type {
  Brevity,
  ErrorSample,
  FailureSample,
  Nature,
  Rate,
  SiblingSample,
  SoakResult,
  StallSample,
  TracedSample,
  TrafficOp,
  TrafficWindow,
} from './samples.ts';
import type { FailedRun, Series } from './series.ts';
import { addSample, judgementOf, leading, type Outcome, type ProbeSource, SOAK_JOB, TRAFFIC_JOB } from './series.ts';
import { acceptAsItIs, checkBaseline, doubtBaselines } from './sick-from-start.ts';
import { type PeriodOf, Signals } from './signals.ts';
import { addSoakResult } from './soak-runs.ts';
import { busyShareOf, isAtPeak, raisePeak, rateOf, requestsOf, SATURATED } from './usual/traffic-load.ts';

/** A probe's result, as it waits to be compared with its siblings'. */
interface LatestProbe {
  /** The same on every disk that runs the same job. */
  job: string;
  series: Series;
  result: ProbeResult;
  time: number;
}

const showHealth = (outcomes: Outcome[]) =>
  leading(outcomes).verdict === 'well' && outcomes.every(({ verdict }) => verdict === 'well' || verdict === 'learning');

export class DiskHealth {
  readonly signals: Signals;
  /** How many samples have been slow, and how many periods of traffic unsure, since this was made. */
  readonly doubts = { slow: 0, unsure: 0 };
  /** How the last episode ended. */
  lastEnd: { id: string; to: string; ending: EpisodeEnding } | undefined;
  /** Each job's last result, and those that the monitor has yet to compare. */
  readonly lastProbes = new Map<string, LatestProbe>();
  newProbes: LatestProbe[] = [];
  /** A sick disk that this volume lies on. */
  sickBeneath: { device: string; pages: boolean } | undefined;
  private levelNow: 0 | 1 | 2 = 0;
  private isJustOpened = true;

  constructor(
    private stored: HealthState = newHealthState(),
    readonly about: About = { sizeBytes: 0 },
  ) {
    this.signals = new Signals(() => this.stored);
    this.levelNow = this.signals.level();
  }

  get state(): Readonly<HealthState> {
    return this.stored;
  }

  get episode(): Readonly<Episode> | undefined {
    return this.stored.episode;
  }

  /** 0 no symptom, 1 worth a warning, 2 worth a page. */
  get level(): 0 | 1 | 2 {
    return this.episode ? this.levelNow : 0;
  }

  /** Virtual disks claim to rotate, so a probe that has been quicker than any spindle overrules the kernel. */
  get maySpin(): boolean {
    return this.about.rotational !== false && (this.randomReadSeconds() ?? Infinity) >= SPINDLE_SECONDS;
  }

  /** Undefined while the disk has no symptom. */
  diagnosis(): Diagnosis | undefined {
    const findings = this.signals.findings(this.about);
    return this.episode && diagnose(this.episode, findings, this.level < 2, this.stored.healthy?.[0]);
  }

  /** The same, if it is slow. Failures have alerts of their own, so they do not make this worth a page. */
  regression(): Diagnosis | undefined {
    const slowness = this.episode && this.signals.findings(this.about).filter(({ symptom }) => isSlowness(symptom));
    if (!this.episode || !slowness?.length) return undefined;
    return diagnose(this.episode, slowness, this.slownessLevel() < 2, this.stored.healthy?.[0]);
  }

  /** Of the whole episode so far, with the symptoms that it has no longer. */
  wholeDiagnosis(): Diagnosis | undefined {
    const { episode, healthy } = this.stored;
    return episode && diagnose(episode, Object.values(episode.findings), !episode.severe, healthy?.[0]);
  }

  /** So many seconds have gone by, and it is now `time`. */
  pass(seconds: number, time: number): void {
    const { seenAt = Infinity } = this.stored;
    if (time < seenAt) followClockBack(this.stored, time);
    // What was stored has aged while nobody watched.
    const passed = seconds + (this.isJustOpened ? Math.max(0, time - seenAt) / 1000 : 0);
    this.isJustOpened = false;
    this.stored.seenAt = time;
    this.stored.sinceJudged += passed;
    if (passed > 0 && this.signals.age(passed)) this.followEpisode(time, 'not confirmed');
  }

  /** Judges and learns from one run. `rate` is all that the disk served during it. */
  addRun(probe: ProbeSource, results: ProbeResult[], rate: Rate | undefined, time: number): SeriesJudgement[] {
    const atPeak = rate && isAtPeak(rate, this.stored.peak);
    if (results.length > 0) this.dropOutdated(probe, undefined);

    const judgements: SeriesJudgement[] = [];
    for (const result of results) {
      const { fio_job, op } = result;
      const series = findOrStart(this.stored, probe, fio_job, op);
      const added = addProbeResult(series, { ...result, atPeak, nature: this.nature() }, time, this.conditions(series));
      if (!added) continue;

      const latest = { job: [probe.task, probe.definition, fio_job, op].join(' '), series, result, time };
      this.lastProbes.set(latest.job, latest);
      this.newProbes = [...this.newProbes.filter(({ job }) => job !== latest.job), latest];
      if (!this.episode) checkBaseline(series, added.judgement.ratio);

      const isWell = showHealth(added.outcomes);
      this.countDoubts(added.outcomes);
      this.signals.hearOfProbe(isWell);
      if (isWell && !missedMedia(series)) this.signals.hearOfHealth(series);
      if (added.judgement.state !== 'busy') this.noteJudged(time, series);
      judgements.push({ fio_job, op, ...added.judgement });
    }

    // A probe asks for all that it can get, or nearly, so the disk's limit may be no higher.
    if (rate && !this.signals.isInDoubt()) raisePeak(this.stored.peak, rate, true);
    this.followEpisode(time);
    return judgements;
  }

  /** Judges and learns from one soak. With no results, it only takes back the last one's ratio. */
  addSoak(probe: ProbeSource, setup: string, results: SoakResult[], time: number): SoakJudgement[] {
    if (results.length > 0) this.dropOutdated(probe, setup);
    for (const { soak } of this.signals.seriesOf(probe)) if (soak) soak.ratio = undefined;

    const judgements = results.map((result) => {
      const series = findOrStart(this.stored, probe, SOAK_JOB, result.op);
      const judgement = addSoakResult(series, result, time, this.conditions(series));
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
    const { peak } = this.stored;
    const series = findOrStart(this.stored, undefined, TRAFFIC_JOB, op);
    const randomReadSeconds = this.randomReadSeconds();
    const isSpindle = this.about.rotational && (randomReadSeconds ?? 0) >= SPINDLE_SECONDS;
    const sample = { counters: window.counters, seconds: window.seconds, op, peak, randomReadSeconds, isSpindle };
    const outcomes = addSample(series, kind, sample, this.conditions(series));

    const outcome = leading(outcomes);
    this.countDoubts(outcomes);
    if (outcome.verdict === 'unsure' || this.signals.awaitsProbe(series)) this.doubts.unsure++;
    if (outcome.verdict === 'well' || outcome.verdict === 'slow') this.noteJudged(time, series);
    // Short periods show only gross faults, so they vouch for nothing.
    if (kind === 'traffic' && showHealth(outcomes)) this.signals.hearOfHealth(series);
    // A sick disk is full at a rate that is no limit of a well one.
    if (!this.signals.isInDoubt()) raisePeak(peak, rateOf(window), busyShareOf(window) >= SATURATED);
    this.followEpisode(time);

    const { seconds, ios } = requestsOf(window.counters, op);
    const judgement = judgementOf(outcome, seconds / ios);
    if (judgement.ratio !== undefined) series.last = judgement;
    if (!this.episode && (judgement.ratio !== undefined || !series.last)) checkBaseline(series, judgement.ratio);
    return judgement;
  }

  addTraced(op: TrafficOp, sample: TracedSample, time: number): void {
    const series = findOrStart(this.stored, undefined, TRAFFIC_JOB, op);
    this.countDoubts(addSample(series, 'traced', sample, this.conditions(series)));
    this.followEpisode(time);
  }

  addStall(sample: StallSample, time: number): void {
    addSample(findOrStart(this.stored, undefined, TRAFFIC_JOB, 'mixed'), 'stall', sample, this.conditions());
    if (sample.stall || this.episode) this.followEpisode(time);
  }

  addWork({ counters, seconds }: TrafficWindow, brevity: Brevity | undefined, time: number): void {
    const series = findOrStart(this.stored, undefined, TRAFFIC_JOB, 'mixed');
    this.countDoubts(
      addSample(series, 'work', { counters, seconds, brevity, nature: this.nature() }, this.conditions()),
    );
    this.followEpisode(time);
  }

  /** `ofProbe` is absent for the real traffic. */
  addComparison(ofProbe: Series | undefined, op: FioOp, comparison: Omit<SiblingSample, 'nature'>, time: number): void {
    const series = ofProbe ?? findOrStart(this.stored, undefined, TRAFFIC_JOB, op);
    this.countDoubts(addSample(series, 'siblings', { ...comparison, nature: this.nature() }, this.conditions()));
    this.followEpisode(time);
  }

  addErrors(sample: ErrorSample, time: number): void {
    addSample(this.stored.failures, 'errors', sample, this.conditions());
    this.followEpisode(time);
  }

  /** `error` is the run that the sample's `errors` tells of. One that has been told of before is left to age. */
  addFailures(sample: FailureSample, time: number, error?: FailedRun): void {
    const { failures } = this.stored;
    const isOld = error !== undefined && error.finishedAt === failures.lastError?.finishedAt;
    failures.lastError = error ?? failures.lastError;
    addSample(failures, 'failure', isOld ? { ...sample, errors: undefined } : sample, this.conditions());
    this.followEpisode(time);
  }

  lieOn(sick: DiskHealth['sickBeneath'], time: number): void {
    if (!sick && !this.sickBeneath) return;
    this.sickBeneath = sick;
    this.followEpisode(time);
  }

  /** Does nothing while there is no episode. */
  explain(found: Explanation): void {
    if (this.stored.episode) Object.assign(this.stored.episode, found);
  }

  keepHealthy(snapshots: DiskSnapshots): void {
    this.stored.healthy = [...(this.stored.healthy ?? []).slice(-1), snapshots];
  }

  /** A task that has left the config keeps what it learnt, in case it comes back, but its symptoms do not count. */
  useTasks(periodOf: PeriodOf, hasProbes: boolean, time: number): void {
    this.signals.useTasks(periodOf, hasProbes);
    this.pass(0, time);
    this.followEpisode(time, 'not confirmed');
  }

  /** Forgets a task's baselines, and those of the real traffic if told to. What the disk does next is its new normal. */
  reset(probe: ProbeSource, withTraffic: boolean, time: number): void {
    const { stored } = this;
    const goes = (one: Series) => (one.probe ? isSameTask(one.probe, probe) : withTraffic);
    stored.accepted = acceptAsItIs(stored.accepted, stored.series.filter(goes));
    stored.series = stored.series.filter((one) => !goes(one));
    if (withTraffic) stored.peak = newHealthState().peak;

    this.noteJudged(time);
    this.followEpisode(time, 'accepted');
    if (!this.episode) stored.healthy = undefined;
  }

  /** Goes on from a state that could not be read until now, and keeps the evidence so far. */
  resume(stored: HealthState, time: number): void {
    const live = this.stored;
    this.stored = stored;
    this.isJustOpened = true;
    this.pass(0, time);
    mergeInto(stored, live);
    this.followEpisode(time, 'not confirmed');
  }

  /** The disk is watched no longer. Its evidence of slowness stays, in case it comes back. */
  leave(time: number): void {
    this.endEpisode(time, 'left');
    // Whether it is there, and answers, is seen afresh then.
    this.stored.failures = newHealthState().failures;
  }

  private conditions(series?: Series): Conditions {
    const { signals } = this;
    return {
      isInDoubt: signals.isInDoubt(),
      isProbed: signals.hasProbes,
      periodSeconds: series && signals.periodOf(series),
    };
  }

  /** The disk beneath a volume makes the one page. */
  private slownessLevel(): number {
    return Math.min(this.signals.level(isSlowness), this.sickBeneath?.pages ? 1 : 2);
  }

  private nature(): Nature {
    return { kind: kindAbout(this.about), accepted: this.stored.accepted };
  }

  private noteJudged(time: number, series?: Series): void {
    const { verdictSeconds = 0, sinceJudged } = this.stored;
    const lasts = ageFor(AGES.page, (series && this.signals.periodOf(series)) ?? 0);
    Object.assign(this.stored, {
      judgedAt: time,
      sinceJudged: 0,
      verdictSeconds: Math.max(lasts, verdictSeconds - sinceJudged),
    });
  }

  private dropOutdated(probe: ProbeSource, setup: string | undefined): void {
    this.stored.series = this.stored.series.filter(
      (one) =>
        !isSameTask(one.probe, probe) || (one.probe?.definition === probe.definition && one.soak?.setup === setup),
    );
  }

  private countDoubts(outcomes: Outcome[]): void {
    if (outcomes.some(({ verdict }) => verdict === 'slow')) this.doubts.slow++;
  }

  private randomReadSeconds(): number | undefined {
    return this.signals.series.map(randomReadSecondsOf).find((seconds) => seconds !== undefined);
  }

  private endEpisode(time: number, ending: EpisodeEnding): void {
    const { episode } = this.stored;
    if (episode) this.lastEnd = { id: episode.id, to: new Date(Math.max(time, episode.since)).toISOString(), ending };
    if (episode && ending === 'recovered') doubtBaselines(episode, this.stored.series);
    this.stored.episode = undefined;
  }

  /** `ending` is why the episode ends, if it does. */
  private followEpisode(time: number, ending: EpisodeEnding = 'recovered'): void {
    const level = this.signals.level();
    const isCovered =
      level === 2 && this.sickBeneath?.pages && this.signals.level((symptom) => !isSlowness(symptom)) < 2;
    this.levelNow = isCovered ? 1 : level;
    if (this.levelNow === 0) {
      this.endEpisode(time, ending);
      return;
    }

    const newId = () => newRunId(time, fingerprint([this.about.name, time]).slice(0, 6));
    const episode = this.stored.episode ?? { id: newId(), since: time, severe: false, findings: {} };
    episode.severe ||= this.levelNow === 2;
    episode.beneath = this.sickBeneath?.device ?? episode.beneath;
    const hasNews = !this.stored.episode || this.signals.hasJustBeenSlow;
    this.stored.episode = episode;
    if (!hasNews) return;

    for (const { series, ...finding } of this.signals.findings(this.about)) {
      episode.findings[`${finding.symptom} ${series.fio_job} ${series.op}`] = finding;
    }
  }
}
