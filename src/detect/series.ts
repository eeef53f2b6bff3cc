// One op from one source on one disk, sample after sample, with a latch for each detector that reads it.

import type { Judgement } from '../model/judgement.ts';
import type { FioOp } from '../model/task.ts';
import { groupBy } from '../util/data.ts';
import { significant } from '../util/format.ts';
import type { Detector, Evidence } from './detector.ts';
import { DETECTORS } from './detectors/index.ts';
import { type Conditions, type Latch, openLatch, type Verdict, weigh } from './latch.ts';
import type { Blocks, Samples } from './samples.ts';

/** The `fio_job` label of what is found in the kernel's counters. */
export const TRAFFIC_JOB = 'traffic';

/** The `fio_job` label of a soak's verdict, which is of all its jobs together. */
export const SOAK_JOB = 'soak';

/** The series of errors, and of a disk that is stuck or gone. No metric has it as a label. */
export const FAILURE_JOB = 'failure';

export interface ProbeSource {
  task: string;
  target: string;
  /** Changes when the job measures something else. */
  definition: string;
}

export interface FailedRun {
  probe: ProbeSource;
  /** In milliseconds since the epoch. */
  finishedAt: number;
}

export interface Signal {
  latch: Latch;
  /** What the detector has learnt. Whatever is no read probe counts as `written`. */
  usual: Partial<Record<Blocks, unknown>>;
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
  /** The median that is usual for each kind of blocks, once it has been learnt. */
  usualSeconds?: Partial<Record<Blocks, number>>;
  last?: Judgement;
  /** Only for failures: the last run that met an I/O error, which ages by its task's period. */
  lastError?: FailedRun;
  /** A yardstick that needs no past has found the disk sick, so what this has learnt may be the sickness. */
  mayBeOfSickDisk?: boolean;
  /** Only for a soak: what its figures depend on besides its job, and the last one's ratio if it was compared. */
  soak?: { setup: string; isLearnt: boolean; ratio?: number };
  /** The latest medians and when they were taken, for the status page. */
  times: number[];
  seconds: number[];
  /** The same runs' p99.5 and large reads, or 0. Releases before 0.4.0 kept none, so they line up with the end. */
  tails?: number[];
  larges?: number[];
}

/** About four hours of the shipped probe. */
const PLOTTED_RUNS = 120;

export const withLatest = (values: number[] | undefined, latest = 0): number[] => [
  ...(values ?? []).slice(1 - PLOTTED_RUNS),
  significant(latest, 10),
];

export function newSeries(probe: ProbeSource | undefined, fio_job: string, op: FioOp): Series {
  return { probe, fio_job, op, signals: {}, times: [], seconds: [] };
}

/** In the order of the detectors. */
export function latchesOf({ signals }: Series): [Detector, Latch][] {
  const latches: [Detector, Latch][] = [];
  for (const detector of DETECTORS) {
    const signal = signals[detector.name];
    if (signal) latches.push([detector, signal.latch]);
  }
  return latches;
}

export const raisedIn = (series: Series): [Detector, Latch][] => latchesOf(series).filter(([, { raised }]) => raised);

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

/** The first detector that reads a kind of sample gives the sample's own figures. */
export const leading = (outcomes: Outcome[]): Outcome => outcomes[0] ?? { verdict: 'learning', raised: false };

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

function addSignal({ signals }: Series, { name }: Detector): Signal {
  signals[name] = { latch: openLatch(), usual: {} };
  return signals[name];
}

function weighIn(series: Series, detector: Detector, reading: unknown, conditions: Conditions): Outcome {
  const { blocks = 'written' } = conditions;
  const signal = series.signals[detector.name] ?? addSignal(series, detector);
  signal.usual[blocks] ??= detector.start();

  const { verdict, evidence } = weigh(detector, signal.latch, signal.usual[blocks], reading, conditions);
  return { verdict, evidence, raised: signal.latch.raised };
}

const BY_KIND = groupBy(DETECTORS, ({ reads }) => reads);

/** Gives the sample to each detector that reads its kind. */
export function addSample<Kind extends keyof Samples>(
  series: Series,
  kind: Kind,
  sample: Samples[Kind],
  conditions: Conditions,
): Outcome[] {
  const outcomes: Outcome[] = [];
  let now = conditions;
  for (const detector of BY_KIND.get(kind) ?? []) {
    const reading = detector.read(sample);
    if (reading === undefined) continue;

    const outcome = weighIn(series, detector, reading, now);
    outcomes.push(outcome);
    if (outcome.verdict === 'slow') now = { ...now, isInDoubt: true };
  }
  return outcomes;
}
