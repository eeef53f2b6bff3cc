// Judges each run's median latency against the same disk's past. docs/alerts.md has the rules.

import type { Judgement } from '../model/judgement.ts';
import { clamp, quantile } from '../util/data.ts';
import { significant } from '../util/format.ts';
import { extraWork, followLoad, hostSeconds, type Load, type UsualLoad } from './load.ts';

export const WARM_UP_RUNS = 10;
/** The level is fixed after this many healthy runs, so that a creep cannot drag it along. */
const LEVEL_RUNS = 100;
const NOISE_RUNS = 200;
const TREND_RUNS = 30;
const WINDOW_RUNS = 10;
const SLOW_RUNS_IN_WINDOW = 9;
const GROSS_RUNS_IN_WINDOW = 5;
const STRAY_RUNS = 2;
const GROSS_RUNS = 3;
const CLEAR_RUNS = 5;
const RECOVERY_RUNS = 3;
const LEAST_THRESHOLD = 1.6;

export interface Baseline extends UsualLoad {
  /** The first healthy medians. */
  level: number[];
  /** The latest healthy medians. */
  trend: number[];
  /** Each healthy median over the trend before it: noise, with any creep taken out. */
  noise: number[];
  /** Medians are learnt only on leaving this window, so the onset of a regression never is. */
  recent: number[];
  regressed: boolean;
}

export interface Sample extends Load {
  seconds: number;
}

export const emptyBaseline = (): Baseline => ({
  level: [],
  trend: [],
  noise: [],
  recent: [],
  usualOtherOps: 0,
  regressed: false,
});

/** Undefined until it has been learnt. */
export const levelOf = ({ level }: Baseline): number | undefined =>
  level.length < WARM_UP_RUNS ? undefined : quantile(level, 0.5);

/** How many times its level a regressed disk takes. */
export const slowdownOf = ({ level, recent }: Baseline): number =>
  quantile(recent.slice(-RECOVERY_RUNS), 0.99) / quantile(level, 0.5);

export function rescale(baseline: Baseline, factor: number): void {
  for (const key of ['level', 'trend', 'recent'] as const) {
    baseline[key] = baseline[key].map((seconds) => significant(seconds * factor, 4));
  }
}

function learn(baseline: Baseline, seconds: number): void {
  if (baseline.trend.length >= 3) baseline.noise.push(significant(seconds / quantile(baseline.trend, 0.5)));
  if (baseline.level.length < LEVEL_RUNS) baseline.level.push(seconds);
  baseline.trend.push(seconds);

  if (baseline.trend.length > TREND_RUNS) baseline.trend.shift();
  if (baseline.noise.length > NOISE_RUNS) baseline.noise.shift();
}

function slowThreshold({ noise }: Baseline, least: number): number {
  const swing = quantile(noise, 0.95) / quantile(noise, 0.05);
  // A few runs understate the noise, so a young baseline gets more room.
  return clamp(swing ** (1.2 + 10 / noise.length), least, 4);
}

/** Recovery needs a margin, or a disk that sits on the threshold would flap. */
export const recoveryLimit = (threshold: number): number => threshold ** 0.8;

/** Whether other I/O or the host accounts for a slow run. */
function isExplained(baseline: Baseline, sample: Sample, level: number, threshold: number): boolean {
  const work = extraWork(baseline, sample, level);
  // A little more work can take a loaded disk to its limit, and then all of its work is in the queue.
  const hasGrown = sample.otherOps > 1.15 * baseline.usualOtherOps;
  const queued = work + (hasGrown ? baseline.usualOtherOps * level : 0);
  const contention = work < 0.1 ? 1 : 1 + 20 * queued;
  const ownSeconds = sample.seconds - hostSeconds(baseline, sample);
  return ownSeconds / level < threshold * contention;
}

/** Takes a run into the window, and decides from that. */
function decide(baseline: Baseline, seconds: number, level: number, threshold: number): void {
  baseline.recent.push(seconds);
  const leaving = baseline.recent.length > WINDOW_RUNS ? baseline.recent.shift() : undefined;
  const ratios = baseline.recent.map((value) => value / level);
  const lastAll = (runs: number, test: (value: number) => boolean) =>
    ratios.length >= runs && ratios.slice(-runs).every(test);
  const over = (limit: number) => ratios.filter((value) => value >= limit).length;

  if (baseline.regressed) {
    baseline.regressed = !lastAll(RECOVERY_RUNS, (value) => value < recoveryLimit(threshold));
    if (!baseline.regressed) baseline.recent = [];
    return;
  }

  const gross = clamp(threshold * 2.5, 4, 6);
  const isGross = lastAll(GROSS_RUNS, (value) => value >= gross) || over(gross) >= GROSS_RUNS_IN_WINDOW;
  const isClear = lastAll(CLEAR_RUNS, (value) => value >= 1.5 * threshold);
  baseline.regressed = isGross || isClear || over(threshold) >= SLOW_RUNS_IN_WINDOW;
  if (baseline.regressed || leaving === undefined) return;

  // A stray slow run is noise. Many are a disk that is often slow, which must not become normal.
  if (leaving / level < threshold || over(threshold) < STRAY_RUNS) learn(baseline, leaving);
}

/** Updates the baseline in place. `least` is the smallest ratio that can count as slow. */
export function judge(baseline: Baseline, sample: Sample, least = LEAST_THRESHOLD): Judgement {
  const seconds = significant(sample.seconds, 4);
  const level = levelOf(baseline);
  if (level === undefined) {
    learn(baseline, seconds);
    followLoad(baseline, sample, 1 / baseline.level.length, 1 / baseline.level.length);
    return { state: 'learning', latency_seconds: seconds };
  }

  const threshold = slowThreshold(baseline, least);
  const ratio = seconds / level;
  const isSlow = ratio >= threshold;
  const figures = {
    latency_seconds: seconds,
    baseline_seconds: level,
    ratio: significant(ratio, 4),
    threshold: significant(threshold),
  };
  const limit = baseline.regressed ? recoveryLimit(threshold) : threshold;
  if (ratio >= limit && isExplained(baseline, sample, level, limit)) {
    // Applications catch up once a disk has healed. It is then quicker than it was, though it does more.
    const hasHealed = baseline.regressed && ratio < 0.7 * slowdownOf(baseline);
    if (hasHealed) decide(baseline, level, level, threshold);
    return { state: baseline.regressed ? 'regressed' : 'busy', ...figures };
  }

  decide(baseline, seconds, level, threshold);
  // A load that the disk bears at its usual speed explains no slowness later.
  if (ratio < Math.sqrt(threshold)) followLoad(baseline, sample, 0.25, 0.05);

  if (baseline.regressed) return { state: 'regressed', ...figures };
  return { state: isSlow ? 'slow' : 'normal', ...figures };
}
