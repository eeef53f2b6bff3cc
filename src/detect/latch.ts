// The one rule. It adds up a signal's evidence, raises, grades and clears its symptom, and decides what may be learnt.

import { clamp, quantile } from '../util/data.ts';
import { significant } from '../util/format.ts';
import type { Detector, Evidence } from './detector.ts';

/** The score at which a symptom is raised. The steps below are set against it. */
const RAISE_AT = 3;
/** The most that one sample adds: two never raise a symptom, however slow, and three do. */
const LARGEST_STEP = 1.2;
/** What a sample adds that is only just slow: a dozen of those raise a symptom. */
const SMALLEST_STEP = 0.25;
/** A sample this many times over the limit takes the largest step. */
const GROSS = 3;
/** A sample must be this far under the limit to show health, or a disk that sits on the limit would flap. */
const WELL_UNDER = 0.9;
/** A fault that comes and goes must stay away this many times its longest pause. */
const PAUSE_MARGIN = 1.5;
/** That wait is at most this many times the detector's own, so that a noisy disk clears too. */
const LONGEST_WAIT = 3;
/** Enough for a typical figure in the sentence, and for the offsets of a slow region. */
const KEPT_EVIDENCE = 9;

export type Verdict = 'learning' | 'well' | 'slow' | 'unsure';

export interface Latch {
  raised: boolean;
  /** The evidence of slowness so far, and the part of it that is worth a page. */
  score: number;
  pageScore: number;
  /** The evidence of health since the last of slowness, in samples. */
  quiet: number;
  longestQuiet: number;
  /** The latest evidence of slowness. */
  slow: Evidence[];
  /** All of that is from empty blocks, so empty blocks can clear it. */
  onlyEmptyBlocks?: boolean;
  /** A slow reading that is learnt as noise if the next one is well. */
  stray?: unknown;
}

/** How a sample came about. */
export interface Conditions {
  /** Another signal has found the disk sick. */
  diskIsSick: boolean;
  /** It met only empty blocks, which this disk answers for without touching its media. */
  emptyBlocks?: boolean;
}

export const openLatch = (): Latch => ({ raised: false, score: 0, pageScore: 0, quiet: 0, longestQuiet: 0, slow: [] });

/** For a symptom that an earlier release had raised. */
export function raisedLatch(evidence: Evidence): Latch {
  return { ...openLatch(), raised: true, score: RAISE_AT, slow: [evidence] };
}

export const isWorthAPage = ({ raised, pageScore }: Latch): boolean => raised && pageScore >= RAISE_AT;

const beyondExcuse = ({ overLimit, excuse = 1 }: Evidence) => overLimit / excuse;

/** A noisy disk's limit is high, so the sample must also be nearer to normal than to the fault. */
function showsRecovery({ slow }: Latch, { overLimit, times }: Evidence): boolean {
  const faultTimes = quantile(
    slow.map((evidence) => evidence.times),
    0.5,
  );
  return overLimit < WELL_UNDER && times <= Math.sqrt(faultTimes);
}

function verdictOn(latch: Latch, evidence: Evidence, { emptyBlocks }: Conditions): Verdict {
  if (beyondExcuse(evidence) >= 1) return 'slow';
  if (evidence.overLimit >= 1 || (latch.raised && !showsRecovery(latch, evidence))) return 'unsure';

  const isBlind = emptyBlocks && latch.score > 0 && !latch.onlyEmptyBlocks;
  return isBlind ? 'unsure' : 'well';
}

function stepOf(evidence: Evidence): number {
  const size = Math.min(1, Math.log(beyondExcuse(evidence)) / Math.log(GROSS));
  return (SMALLEST_STEP + size * (LARGEST_STEP - SMALLEST_STEP)) * (evidence.weight ?? 1);
}

function quietToClear({ longestQuiet }: Latch, { clearsAfter }: Detector): number {
  return clamp(PAUSE_MARGIN * longestQuiet, clearsAfter, LONGEST_WAIT * clearsAfter);
}

/** Rounded, so that the stored score is the one in memory. */
const moved = (score: number, step: number) => significant(clamp(score + step, 0, RAISE_AT), 6);

function addSlow(latch: Latch, detector: Detector, evidence: Evidence, { emptyBlocks = false }: Conditions): void {
  const wasRaised = latch.raised;
  const step = stepOf(evidence);
  const isSevere = evidence.times >= detector.pagesFrom && !evidence.doubtful;
  const pageStep = step * (detector.pageWeight ?? 1) * (isSevere ? 1 : -1);

  latch.onlyEmptyBlocks = emptyBlocks && (latch.score === 0 || latch.onlyEmptyBlocks);
  latch.score = evidence.worthAlone ? RAISE_AT : moved(latch.score, step);
  latch.pageScore = evidence.worthAlone === 'page' ? RAISE_AT : moved(latch.pageScore, pageStep);
  latch.raised ||= latch.score >= RAISE_AT;
  latch.slow = [...latch.slow.slice(1 - KEPT_EVIDENCE), { ...evidence, excuse: undefined }];

  // Only a pause between two spells of the fault counts, and not the health before its start.
  const strength = evidence.worthAlone ? 1 : Math.min(1, step);
  const isRelapse = latch.quiet < LONGEST_WAIT * detector.clearsAfter && latch.slow.length > 1;
  if (isRelapse) latch.longestQuiet = Math.max(latch.longestQuiet, latch.quiet * strength);
  latch.quiet = wasRaised ? Math.max(0, latch.quiet - strength * quietToClear(latch, detector)) : 0;
}

function addWell(latch: Latch, detector: Detector, { weight = 1 }: Evidence): void {
  const fade = (weight * LARGEST_STEP) / detector.fadesAfter;
  latch.quiet = Math.min(latch.quiet + weight, LONGEST_WAIT * detector.clearsAfter);
  latch.pageScore = moved(latch.pageScore, -fade);

  if (!latch.raised) {
    latch.score = moved(latch.score, -fade);
  } else if (latch.quiet >= quietToClear(latch, detector)) {
    Object.assign(latch, { raised: false, score: 0, pageScore: 0 });
  }

  const isLongOver = !latch.raised && latch.quiet >= LONGEST_WAIT * detector.clearsAfter;
  if (isLongOver) Object.assign(latch, { longestQuiet: 0, slow: [] });
}

/** Takes one reading through its detector. It changes the latch, and `usual` if the reading may be learnt. */
export function weigh(
  detector: Detector,
  latch: Latch,
  usual: unknown,
  reading: unknown,
  conditions: Conditions,
): { verdict: Verdict; evidence?: Evidence } {
  const evidence = detector.judge(usual, reading);
  if (!evidence) {
    detector.learn(usual, reading);
    return { verdict: 'learning' };
  }

  const { stray, score: scoreBefore } = latch;
  const wasSick = latch.raised || conditions.diskIsSick;
  const verdict = verdictOn(latch, evidence, conditions);
  if (verdict === 'slow') addSlow(latch, detector, evidence, conditions);
  if (verdict === 'well') addWell(latch, detector, evidence);

  // One slow sample is noise. More may be the start of a fault, so nothing is learnt until they have faded.
  const mayLearn = !wasSick && latch.score <= LARGEST_STEP;
  latch.stray = mayLearn && verdict === 'slow' && scoreBefore === 0 ? reading : undefined;
  if (mayLearn && verdict === 'well' && stray !== undefined) detector.learn(usual, stray);
  if (mayLearn && verdict === 'well') detector.learn(usual, reading);
  if (mayLearn && verdict === 'unsure' && evidence.isNewLoad && latch.score === 0) detector.learn(usual, reading);
  return { verdict, evidence };
}
