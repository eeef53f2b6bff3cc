// Judges each run's median latency against the same disk's past. docs/alerts.md explains the rules.
import type { Judgement } from '../model/judgement.ts';
import { clamp } from '../util/data.ts';
import { significant } from '../util/format.ts';

const WARM_UP_RUNS = 10;
/** The level is fixed after this many healthy runs, so that a creep cannot drag it along. */
const LEVEL_RUNS = 100;
const NOISE_RUNS = 200;
const TREND_RUNS = 30;
const WINDOW_RUNS = 10;
const SLOW_RUNS_IN_WINDOW = 9;
const GROSS_RUNS_IN_WINDOW = 5;
const STRAY_RUNS = 2;
const GROSS_RUNS = 3;
const RECOVERY_RUNS = 3;

export interface Baseline {
  /** The first healthy medians. */
  level: number[];
  /** The latest healthy medians. */
  trend: number[];
  /** Each healthy median over the trend before it: noise, with any creep taken out. */
  noise: number[];
  /** Medians are learnt only on leaving this window, so the onset of a regression never is. */
  recent: number[];
  /** The disk's usual rate of other I/O. */
  usualOtherOps: number;
  regressed: boolean;
}

export interface Sample {
  seconds: number;
  /** I/Os a second that the disk served to others meanwhile, large ones counted as several. */
  otherOps: number;
}

export const emptyBaseline = (): Baseline => ({
  level: [],
  trend: [],
  noise: [],
  recent: [],
  usualOtherOps: 0,
  regressed: false,
});

function quantile(values: number[], share: number): number {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))] ?? 1;
}

function learn(baseline: Baseline, seconds: number): void {
  if (baseline.trend.length >= 3) baseline.noise.push(significant(seconds / quantile(baseline.trend, 0.5)));
  if (baseline.level.length < LEVEL_RUNS) baseline.level.push(seconds);
  baseline.trend.push(seconds);
  if (baseline.trend.length > TREND_RUNS) baseline.trend.shift();
  if (baseline.noise.length > NOISE_RUNS) baseline.noise.shift();
}

function slowThreshold({ noise }: Baseline): number {
  const swing = quantile(noise, 0.95) / quantile(noise, 0.05);
  // A few runs understate the noise, so a young baseline gets more room.
  return clamp(swing ** (1.2 + 10 / noise.length), 1.6, 4);
}

/**
 * How much slower other traffic can make a healthy disk. A sick disk looks busy too, but it
 * completes little, so this counts completed work, priced at the healthy latency.
 */
function contention(baseline: Baseline, sample: Sample, level: number): number {
  const extraWork = (sample.otherOps - baseline.usualOtherOps) * level;
  return extraWork < 0.1 ? 1 : 1 + 20 * extraWork;
}

/** Updates the baseline in place. */
export function judge(baseline: Baseline, sample: Sample): Judgement {
  const seconds = significant(sample.seconds, 4);
  if (baseline.level.length < WARM_UP_RUNS) {
    learn(baseline, seconds);
    baseline.usualOtherOps += (sample.otherOps - baseline.usualOtherOps) / baseline.level.length;
    return { state: 'learning', latency_seconds: seconds };
  }
  const level = quantile(baseline.level, 0.5);
  const threshold = slowThreshold(baseline);
  const ratio = seconds / level;
  const figures = {
    latency_seconds: seconds,
    baseline_seconds: level,
    ratio: significant(ratio, 4),
    threshold: significant(threshold),
  };
  const explained = contention(baseline, sample, level);
  if (explained > 1 && ratio >= threshold && ratio < threshold * explained) {
    return { state: baseline.regressed ? 'regressed' : 'busy', ...figures };
  }

  baseline.recent.push(seconds);
  const leaving = baseline.recent.length > WINDOW_RUNS ? baseline.recent.shift() : undefined;
  const ratios = baseline.recent.map((value) => value / level);
  const lastAll = (runs: number, test: (value: number) => boolean) =>
    ratios.length >= runs && ratios.slice(-runs).every(test);

  if (baseline.regressed) {
    // Recovery needs a margin, or a disk that sits on the threshold would flap.
    baseline.regressed = !lastAll(RECOVERY_RUNS, (value) => value < threshold ** 0.8);
    if (!baseline.regressed) baseline.recent = [];
  } else {
    const gross = clamp(threshold * 2.5, 4, 6);
    const over = (limit: number) => ratios.filter((value) => value >= limit).length;
    baseline.regressed =
      lastAll(GROSS_RUNS, (value) => value >= gross) ||
      over(gross) >= GROSS_RUNS_IN_WINDOW ||
      over(threshold) >= SLOW_RUNS_IN_WINDOW;
    // A stray slow run is noise. Many are a disk that is often slow, which must not become normal.
    const isNoise = leaving !== undefined && (leaving / level < threshold || over(threshold) < STRAY_RUNS);
    if (isNoise && !baseline.regressed) learn(baseline, leaving);
    if (ratio < threshold && baseline.level.length < LEVEL_RUNS) {
      baseline.usualOtherOps += (sample.otherOps - baseline.usualOtherOps) / baseline.level.length;
    }
  }
  return { state: baseline.regressed ? 'regressed' : ratio >= threshold ? 'slow' : 'normal', ...figures };
}
