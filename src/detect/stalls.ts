// Judges how often a disk stops for a moment. docs/alerts.md has the rules.

import type { Bins } from '../model/latency.ts';
import { countOf } from '../model/latency.ts';
import { clamp, largest } from '../util/data.ts';
import { significant } from '../util/format.ts';
import { WARM_UP_RUNS } from './baseline.ts';
import { extraWork, followLoad, hostSeconds, type Load, type UsualLoad } from './load.ts';

const LEAST_SECONDS = 0.2;
const LEAST_TIMES = 40;
/** More slow I/Os than this in a run are a tail, however slow. */
const MOST_IN_A_RUN = 4;
const WINDOW_RUNS = 20;
const FEWEST_RUNS = 3;
/** The chance, in any one window, that the disk's usual rate gives as many. */
const CHANCE = 1e-6;
const RATE_RUNS = 2000;
const RECOVERY_RUNS = { least: 10, most: 18 };

export interface Stalls extends UsualLoad {
  learntRuns: number;
  /** The share of healthy runs that meet one. */
  rate: number;
  /** Each run's longest, in seconds, or 0. */
  recent: number[];
  regressed: boolean;
}

export interface StallSample extends Load {
  bins: Bins;
  /** The disk's healthy median, or the run's own while that is not known. */
  usualSeconds: number;
}

export const emptyStalls = (): Stalls => ({ learntRuns: 0, rate: 0, recent: [], regressed: false, usualOtherOps: 0 });

/** Those of a run's I/Os that met a stall. */
export function stalledBins({ bins, usualSeconds }: Pick<StallSample, 'bins' | 'usualSeconds'>): Bins {
  const stalled = bins.filter(([seconds]) => seconds >= Math.max(LEAST_SECONDS, LEAST_TIMES * usualSeconds));
  return countOf(stalled) <= MOST_IN_A_RUN ? stalled : [];
}

/** The fewest runs in a window that the rate would hardly ever give. */
function tooMany(rate: number): number {
  let chance = (1 - rate) ** WINDOW_RUNS;
  let chanceOfMore = 1 - chance;
  let runs = 1;
  for (; chanceOfMore > CHANCE && runs <= WINDOW_RUNS; runs++) {
    chance *= ((WINDOW_RUNS - runs + 1) / runs) * (rate / (1 - rate));
    chanceOfMore -= chance;
  }
  return rate < 1 ? Math.max(FEWEST_RUNS, runs) : Infinity;
}

function learn(stalls: Stalls, seconds: number): void {
  stalls.learntRuns++;
  const runs = Math.min(stalls.learntRuns, RATE_RUNS);
  stalls.rate = significant(stalls.rate + (Number(seconds > 0) - stalls.rate) / runs, 6);
}

const countIn = (runs: number[]) => runs.filter((seconds) => seconds > 0).length;

/** The rarer the stalls were, the longer it takes to be sure that they have ended. */
function hasRecovered({ recent, rate }: Stalls): boolean {
  const spell = recent.slice(
    recent.findIndex((seconds) => seconds > 0),
    recent.findLastIndex((seconds) => seconds > 0) + 1,
  );
  const gap = spell.length / Math.max(1, countIn(spell));
  const quiet = Math.ceil(clamp(6 * gap, RECOVERY_RUNS.least, RECOVERY_RUNS.most));
  return countIn(recent.slice(-quiet)) <= Math.floor(rate * quiet);
}

function decide(stalls: Stalls, seconds: number): void {
  stalls.recent.push(seconds);
  const leaving = stalls.recent.length > WINDOW_RUNS ? stalls.recent.shift() : undefined;

  if (stalls.regressed) {
    stalls.regressed = !hasRecovered(stalls);
    if (!stalls.regressed) stalls.recent = [];
    return;
  }
  stalls.regressed = countIn(stalls.recent) >= tooMany(stalls.rate);
  if (!stalls.regressed && leaving !== undefined) learn(stalls, leaving);
}

/** Updates the stalls in place. */
export function judgeStalls(stalls: Stalls, sample: StallSample): void {
  const seconds = stalledBins(sample).at(-1)?.[0] ?? 0;
  if (stalls.learntRuns < WARM_UP_RUNS) {
    learn(stalls, seconds);
    followLoad(stalls, sample, 1 / stalls.learntRuns, 1 / stalls.learntRuns);
    return;
  }

  // An application catches up after a stall, so the margin for its load is wide.
  const isBusy = extraWork(stalls, sample, sample.usualSeconds, 3) >= 0.1;
  const isStarved = seconds <= hostSeconds(stalls, sample) * countOf(sample.bins);
  if (seconds > 0 && (isBusy || isStarved)) return;

  if (seconds === 0) followLoad(stalls, sample, 0.1, 0.05);
  decide(stalls, seconds);
}

export function stallFinding({ regressed, recent }: Stalls): { seconds: number; runs: number; of: number } | undefined {
  return regressed ? { seconds: largest(recent), runs: countIn(recent), of: recent.length } : undefined;
}
