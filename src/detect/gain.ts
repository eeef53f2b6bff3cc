// A disk that turns quicker. What is usual follows only a gain that lasts, or the return from a brief one would be a fault.

import { type Detector, type Evidence, LASTING_SECONDS } from './detector.ts';
import type { Blocks } from './samples.ts';

export interface Gain {
  /** For how much longer the disk has been quicker than not. */
  seconds: number;
  /** What has been learnt since it began. */
  usual: unknown;
}

type Gains = Partial<Record<Blocks, Gain>>;

interface Lesson {
  reading: unknown;
  evidence: Evidence;
  /** The time that the sample stands for. */
  seconds: number;
}

/** As far below the expected as a slow sample is above it. */
function isQuicker({ times, overLimit, expectedSeconds, isNewLoad }: Evidence): boolean {
  const limit = times / overLimit;
  return expectedSeconds !== undefined && !isNewLoad && times < 1 / limit;
}

/** Learns a healthy reading into `usual`, or holds it back as part of a gain. Returns the gains as they are then. */
export function learnOrHoldBack(
  detector: Detector,
  usual: unknown,
  { reading, evidence, seconds }: Lesson,
  gains: Gains | undefined,
  blocks: Blocks = 'written',
): Gains | undefined {
  const quicker = isQuicker(evidence);
  if (!quicker) detector.learn(usual, reading);
  if (!quicker && !gains?.[blocks]) return gains;

  const gain = gains?.[blocks] ?? { seconds: 0, usual: detector.start() };
  detector.learn(gain.usual, reading);
  if (!evidence.isNewLoad) gain.seconds += quicker ? seconds : -seconds;

  const hasLasted = gain.seconds >= LASTING_SECONDS && detector.judge(gain.usual, reading) !== undefined;
  if (hasLasted) Object.assign(usual as object, gain.usual);
  return { ...gains, [blocks]: hasLasted || gain.seconds < 0 ? undefined : gain };
}
