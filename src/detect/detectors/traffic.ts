// The mean latency of a disk's real reads, writes and flushes, against what its past suggests for that load.

import { PLURALS } from '../../model/op-words.ts';
import { type Description, type Detector, type Evidence, type Subject, WARM_UP_SAMPLES } from '../detector.ts';
import { compare, emptyFit, learnTraffic, type TrafficFit } from '../usual/traffic-fit.ts';
import { readTraffic, type TrafficReading } from '../usual/traffic-reading.ts';
import { takeTimes, typicalTimes } from '../usual/wording.ts';

/** The limit of a disk with no noise. Real disks hold shifts of up to half for hours. */
const LOWEST_LIMIT = 1.6;
/** However noisy a disk is, this many times the expected is slow. */
const HIGHEST_LIMIT = 6;
/** A slow period of real traffic is often followed by another, so each counts as half a probe. */
const WEIGHT = 0.5;
/** A page needs the latency to be this far beyond both the noise and every excuse. */
const BEYOND_DOUBT = 2;
/** A load that could explain this much is too unlike the known ones to wake anyone for. */
const UNFAMILIAR = 3;
/** No user feels a write or a flush that is quicker than this, and a disk's cache makes such times erratic. */
const QUICK_SECONDS = 250e-6;

/** A write cache may have run out, which is no sickness. */
function mayBeCache({ op, seconds, inFlight, isSpindle, randomReadSeconds = 0 }: TrafficReading): boolean {
  if (op === 'read') return false;
  return seconds < (isSpindle ? randomReadSeconds * Math.max(1, inFlight) : QUICK_SECONDS);
}

/** `limitFor` turns the disk's noise into the ratio from which it is slow. */
export function judgeTraffic(fit: TrafficFit, reading: TrafficReading, limitFor: (noise: number) => number): Evidence {
  const { times, noise, excuse, isWorthLearning } = compare(fit, reading);
  const overLimit = times / limitFor(noise);
  return {
    times,
    overLimit,
    excuse,
    isNewLoad: isWorthLearning,
    doubtful: reading.isFull || excuse > UNFAMILIAR || overLimit / excuse < BEYOND_DOUBT || mayBeCache(reading),
    seconds: reading.seconds,
    expectedSeconds: reading.seconds / times,
  };
}

export function describeTraffic(slow: Evidence[], { op }: Subject): Description {
  const requests = op === 'sync' ? 'flushes' : PLURALS[op];
  return { text: `applications' ${requests} ${takeTimes(typicalTimes(slow))} as usual at their load` };
}

export const traffic: Detector<'traffic', TrafficReading, TrafficFit> = {
  name: 'traffic',
  symptom: 'traffic',
  reads: 'traffic',
  // The load is not controlled, so it takes twice what a probe's median does.
  pagesFrom: 4,
  // With its weight, a disk that is very slow in more than a third of its periods is flagged in the end.
  fadesAfter: 4,
  clearsAfter: 5,

  read: readTraffic,
  start: emptyFit,
  judge(fit, reading) {
    if (fit.samples < WARM_UP_SAMPLES) return undefined;
    const evidence = judgeTraffic(fit, reading, (noise) => Math.min(HIGHEST_LIMIT, LOWEST_LIMIT * noise));
    return evidence.overLimit >= 1 ? { ...evidence, weight: WEIGHT } : evidence;
  },
  learn: learnTraffic,
  describe: describeTraffic,
};
