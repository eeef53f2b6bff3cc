// One op from one source on one disk, sample after sample, with a latch for each detector that reads it.

import type { Judgement } from '../model/judgement.ts';
import type { FioOp } from '../model/task.ts';
import { significant } from '../util/format.ts';
import type { Detector, Evidence } from './detector.ts';
import { DETECTORS } from './detectors/index.ts';
import { type Latch, openLatch, type Verdict, weigh } from './latch.ts';
import type { Samples } from './samples.ts';

/** The `fio_job` label of what is found in the kernel's counters. */
export const TRAFFIC_JOB = 'traffic';

/** The `fio_job` label of a soak's verdict, which is of all its jobs together. */
export const SOAK_JOB = 'soak';

/** Flash and thin volumes answer for unwritten blocks without touching the media, so each kind has its own usual. */
export type Blocks = 'written' | 'empty';

export interface ProbeSource {
  task: string;
  target: string;
  /** Changes when the job measures something else. */
  definition: string;
}

export interface Signal {
  latch: Latch;
  /** What the detector has learnt. Whatever is no read probe counts as `written`. */
  usual: Partial<Record<Blocks, unknown>>;
  /** A warm-up goes on while the disk is sick, but goes back to this when it heals. */
  beforeSick?: Partial<Record<Blocks, unknown>>;
}

export interface Series {
  /** Absent for the kernel's counters. */
  probe?: ProbeSource;
  fio_job: string;
  op: FioOp;
  /** By the detector's name. */
  signals: Record<string, Signal>;
  /** What the last run met. Absent until a run has told the two kinds apart. */
  blocks?: Blocks;
  /** The last run had to leave empty blocks out, so a run that cannot tell them apart is not judged. */
  hasEmptyBlocks?: boolean;
  last?: Judgement;
  /** Only for a soak: what its figures depend on besides its job, and the last one's ratio if it was compared. */
  soak?: { setup: string; isLearnt: boolean; ratio?: number };
  /** The latest medians and when they were taken, for the status page. */
  times: number[];
  seconds: number[];
}

export interface SampleConditions {
  diskIsSick: boolean;
  blocks?: Blocks;
  /** Empty blocks have proved no quicker than written ones, as on a spindle. */
  blocksAreAlike?: boolean;
}

export const raisedIn = ({ signals }: Series): [Detector, Latch][] =>
  DETECTORS.flatMap((detector) => {
    const latch = signals[detector.name]?.latch;
    return latch?.raised ? [[detector, latch] as [Detector, Latch]] : [];
  });

/** The released names of a sample's state. */
const STATES: Record<Verdict, Judgement['state']> = {
  learning: 'learning',
  well: 'normal',
  slow: 'slow',
  unsure: 'busy',
};

export interface Outcome {
  verdict: Verdict;
  evidence?: Evidence;
  raised: boolean;
}

/** `seconds` is the latency that was measured. */
export function judgementOf({ verdict, evidence, raised }: Outcome, seconds: number): Judgement {
  const state = raised ? 'regressed' : STATES[verdict];
  const latency = significant(seconds, 4);
  if (!evidence?.expectedSeconds) return { state, latency_seconds: latency };
  return {
    state,
    latency_seconds: latency,
    baseline_seconds: significant(evidence.expectedSeconds, 4),
    ratio: significant(evidence.times, 4),
    threshold: significant(evidence.times / evidence.overLimit),
  };
}

function weighIn(series: Series, detector: Detector, reading: unknown, conditions: SampleConditions): Outcome {
  const { diskIsSick, blocks = 'written', blocksAreAlike } = conditions;
  const signal = series.signals[detector.name] ?? { latch: openLatch(), usual: {} };
  series.signals[detector.name] = signal;
  signal.usual[blocks] ??= detector.start();

  const usual = signal.usual[blocks];
  const isWarmingUp = diskIsSick && detector.judge(usual, reading) === undefined;
  if (isWarmingUp) signal.beforeSick = { [blocks]: structuredClone(usual), ...signal.beforeSick };

  const emptyBlocks = blocks === 'empty' && !blocksAreAlike;
  const outcome = weigh(detector, signal.latch, usual, reading, { diskIsSick, emptyBlocks });
  return { ...outcome, raised: signal.latch.raised };
}

/** Gives the sample to each detector that reads its kind. The outcomes are by their names. */
export function addSample<Kind extends keyof Samples>(
  series: Series,
  kind: Kind,
  sample: Samples[Kind],
  conditions: SampleConditions,
): Map<string, Outcome> {
  const outcomes = new Map<string, Outcome>();
  for (const detector of DETECTORS) {
    const reading = detector.reads === kind ? detector.read(sample) : undefined;
    if (reading !== undefined) outcomes.set(detector.name, weighIn(series, detector, reading, conditions));
  }
  return outcomes;
}

/** Call when an episode has ended. `forget` is false where an operator has accepted the slowness as normal. */
export function settleSickLearning({ signals }: Series, forget: boolean): void {
  for (const signal of Object.values(signals)) {
    if (forget) Object.assign(signal.usual, signal.beforeSick);
    signal.beforeSick = undefined;
  }
}
