// Judges the share of a run's I/Os that take many times its median. docs/alerts.md has the rules.

import type { Bins } from '../model/latency.ts';
import { countOf, percentileOf } from '../model/latency.ts';
import { clamp, quantile, sum } from '../util/data.ts';
import { significant } from '../util/format.ts';
import { WARM_UP_RUNS } from './baseline.ts';
import { extraWork, followLoad, hostSeconds, type Load, type UsualLoad } from './load.ts';

/** Times the run's own median, so that a disk that is slow throughout has no tail. */
const STEPS = [3, 6, 12, 24, 48, 96];
/** For each step, the share below which nobody would feel it. */
const FLOORS = [0.025, 0.01, 0.005, 0.004, 0.004, 0.004];
const OVER_USUAL = 2.5;
const WINDOW_RUNS = 10;
const HEAVY_RUNS = 8;
const CLEAR_RUNS = 5;
const FEWEST_SLOW_IOS = 16;
const RECOVERY_RUNS = 4;
const FIRST_RUNS = 100;
const LATEST_RUNS = 200;
/** How far the usual tail may creep from what it was at first. */
const MOST_CREEP = 3;
const FEWEST_IOS = 10;
/** Other I/O may cost the disk this many times what the probe's own does. */
const MOST_WORK_COSTS = 10;

interface TailRun {
  ios: number;
  /** For each step, the I/Os at or over it. */
  slow: number[];
  /** Where the slow ones were, if that is known: their offsets, and how many times the median each took. */
  places?: [number, number][];
  /** For each step, the median of those at or over it, in times the run's. */
  times: number[];
}

export interface Tail extends UsualLoad {
  learntRuns: number;
  /** For each step, the mean share over the first runs, and over the latest. */
  first: number[];
  latest: number[];
  recent: TailRun[];
  /** The step at which the disk is regressed, while it is. */
  step?: number;
}

export interface TailSample extends Load {
  bins: Bins;
  /** Offsets and seconds of the slowest I/Os. */
  slowest?: [number, number][];
}

export const emptyTail = (): Tail => ({
  learntRuns: 0,
  first: STEPS.map(() => 0),
  latest: STEPS.map(() => 0),
  recent: [],
  usualOtherOps: 0,
});

const shareOf = (runs: TailRun[], step: number) =>
  sum(runs.map(({ slow }) => slow[step] ?? 0)) / sum(runs.map(({ ios }) => ios));

function describe({ bins, slowest }: TailSample, median: number): TailRun {
  const over = STEPS.map((times) => bins.filter(([seconds]) => seconds >= times * median));
  return {
    ios: countOf(bins),
    slow: over.map(countOf),
    times: over.map((slow) => significant((percentileOf(slow, 50) ?? 0) / median)),
    places: slowest?.map(([offset, seconds]) => [offset, Math.floor(seconds / median)]),
  };
}

function limitOf({ first, latest }: Tail, step: number): number {
  const atFirst = Math.max(FLOORS[step] ?? 1, OVER_USUAL * (first[step] ?? 0));
  return clamp(OVER_USUAL * (latest[step] ?? 0), atFirst, MOST_CREEP * atFirst);
}

const isHeavy = (tail: Tail, run: TailRun, step: number) => shareOf([run], step) >= limitOf(tail, step);

function learn(tail: Tail, run: TailRun): void {
  tail.learntRuns++;
  const towards = (means: number[], runs: number) =>
    means.map((mean, step) => significant(mean + (shareOf([run], step) - mean) / runs, 4));

  if (tail.learntRuns <= FIRST_RUNS) tail.first = towards(tail.first, tail.learntRuns);
  tail.latest = towards(tail.latest, Math.min(tail.learntRuns, LATEST_RUNS));
}

/** One run says little where it has few I/Os, so the window must be heavy both run by run and as a whole. */
function isRegressedAt(tail: Tail, step: number): boolean {
  const limit = limitOf(tail, step);
  const holds = (runs: TailRun[], heavyRuns: number, margin: number) => {
    const heavy = runs.filter((run) => isHeavy(tail, run, step));
    const slowIos = sum(heavy.map(({ slow }) => slow[step] ?? 0));
    return heavy.length >= heavyRuns && slowIos >= FEWEST_SLOW_IOS && shareOf(runs, step) >= margin * limit;
  };
  return holds(tail.recent, HEAVY_RUNS, 1.5) || holds(tail.recent.slice(-CLEAR_RUNS), CLEAR_RUNS, 3);
}

/** Whether other I/O or the host may have made the slow I/Os so. */
function isExplained(tail: Tail, sample: TailSample, median: number): boolean {
  const slow = sample.bins.filter(([seconds]) => seconds >= (STEPS[0] ?? 1) * median);
  const lostSeconds = sum(slow.map(([seconds, count]) => (seconds - median) * count));
  const spanSeconds = sample.spanSeconds ?? lostSeconds + median * countOf(sample.bins);

  const work = extraWork(tail, sample, median, 1.5);
  if (work >= 0.02 && lostSeconds <= MOST_WORK_COSTS * work * spanSeconds) return true;
  return lostSeconds <= hostSeconds(tail, sample) * countOf(sample.bins);
}

function decide(tail: Tail, run: TailRun): void {
  tail.recent.push(run);
  const leaving = tail.recent.length > WINDOW_RUNS ? tail.recent.shift() : undefined;

  if (tail.step !== undefined) {
    // The step that gave the verdict may hold only the slowest of the slow I/Os.
    const lasts = (step: number) => shareOf(tail.recent.slice(-RECOVERY_RUNS), step) >= 0.7 * limitOf(tail, step);
    if (lasts(tail.step) || lasts(Math.max(0, tail.step - 1))) return;
    tail.step = undefined;
    tail.recent = [];
    return;
  }

  const steps = [...STEPS.keys()];
  tail.step = steps.findLast((step) => isRegressedAt(tail, step));
  // Runs are learnt on leaving the window, unless they look like the start of a fault.
  const isSuspect = (step: number) =>
    tail.recent.filter((other) => isHeavy(tail, other, step)).length > WINDOW_RUNS / 2;
  if (leaving && !steps.some(isSuspect)) learn(tail, leaving);
}

/** Updates the tail in place. */
export function judgeTail(tail: Tail, sample: TailSample): void {
  const median = percentileOf(sample.bins, 50);
  if (!median || countOf(sample.bins) < FEWEST_IOS) return;
  const run = describe(sample, median);

  if (tail.learntRuns < WARM_UP_RUNS) {
    learn(tail, run);
    followLoad(tail, sample, 1 / tail.learntRuns, 1 / tail.learntRuns);
    return;
  }

  const heavy = STEPS.some((_times, step) => isHeavy(tail, run, step));
  if (heavy && isExplained(tail, sample, median)) return;
  if (!heavy) followLoad(tail, sample, 0.25, 0.05);
  decide(tail, heavy ? run : { ...run, places: undefined });
}

export interface TailFinding {
  share: number;
  times: number;
  /** Of the slow I/Os, as far as they are known. */
  offsets: number[];
}

export function tailFinding(tail: Tail): TailFinding | undefined {
  const { step: regressedAt } = tail;
  if (regressedAt === undefined) return undefined;

  // The step that gave the verdict may cut through the slow I/Os, so take the one below where that is far off too.
  const heavy = tail.recent.filter((run) => isHeavy(tail, run, regressedAt));
  const runs = heavy.length > 0 ? heavy : tail.recent;
  const below = regressedAt - 1;
  const step = below >= 0 && shareOf(runs, below) >= 1.5 * limitOf(tail, below) ? below : regressedAt;

  const places = runs.flatMap((run) => run.places ?? []).filter(([, times]) => times >= (STEPS[step] ?? 0));
  return {
    share: shareOf(runs, step),
    times: quantile(
      runs.map(({ times }) => times[step] ?? 0),
      0.5,
    ),
    offsets: places.map(([offset]) => offset),
  };
}
