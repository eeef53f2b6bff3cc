// Whether a disk is held at a ceiling, as a cloud volume is when its credits run out.

import { perSecond } from '../../model/sections.ts';
import { quantile } from '../../util/data.ts';
import { formatCount, KiB, significant } from '../../util/format.ts';
import type { Peak, Rate } from '../samples.ts';
import { SATURATED } from '../usual/traffic-load.ts';
import type { FoundCause } from './causes.ts';

/** A ceiling must hold for this many seconds in a row. */
export const CEILING_SECONDS = 20;
/** A limiter holds its rate within this share, and the edges of a second add a request or two. */
const FLAT = 0.08;
const EDGE_REQUESTS = 2;
/** The share of the seconds that must be that near. The others may only be lower. */
const FLAT_SHARE = 0.8;
/** The ceiling must be under this share of what the disk used to reach. */
const LOWER = 0.8;
/** With this many in flight, more was asked for than the disk gave. */
const QUEUED = 3;
/** A probe asks for all that it can get, so it would lift a rate that is no ceiling. One such second may be its start alone. */
const PROBED_SECONDS = 2;
/** With requests this large, volumes run out of bandwidth before they run out of IOPS. */
const LARGE_BYTES = 64 * KiB;

/** All that the disk did in one second, the agent's own I/O included. */
export interface BusySecond extends Rate {
  busyShare: number;
  inFlight: number;
  wasProbed: boolean;
}

export interface Ceiling {
  unit: keyof Rate;
  rate: number;
  usedToReach: number;
}

function flatRate(seconds: BusySecond[], unit: keyof Rate, requestSize: number): number | undefined {
  const rates = seconds.map((second) => second[unit]);
  const typical = quantile(rates, 0.5);
  const margin = FLAT * typical + EDGE_REQUESTS * (unit === 'iops' ? 1 : requestSize);
  const near = rates.filter((rate) => Math.abs(rate - typical) <= margin);
  const isFlat = near.length >= FLAT_SHARE * rates.length && rates.every((rate) => rate <= typical + 2 * margin);
  return isFlat && typical > 0 ? typical : undefined;
}

/** What the traffic reached for a tenth of these seconds is what it would still ask for. */
export function reachedBefore(seconds: BusySecond[]): Rate {
  const unprobed = seconds.filter(({ wasProbed }) => !wasProbed);
  const reached = (unit: keyof Rate) => {
    const rates = unprobed.map((second) => second[unit]);
    return quantile(rates, 0.9) || 0;
  };
  return { iops: reached('iops'), bytes: reached('bytes') };
}

/** `earlier` is the highest rate that the disk's traffic had shortly before the episode. */
export function findCeiling(seconds: BusySecond[], peak: Peak, earlier: Rate): Ceiling | undefined {
  const typical = (key: 'iops' | 'bytes' | 'busyShare' | 'inFlight') =>
    quantile(
      seconds.map((second) => second[key]),
      0.5,
    );
  if (seconds.length < CEILING_SECONDS || typical('busyShare') < SATURATED) return undefined;

  const size = typical('bytes') / typical('iops');
  const wasProbed = seconds.filter((second) => second.wasProbed).length >= PROBED_SECONDS;
  const units: (keyof Rate)[] = size >= LARGE_BYTES ? ['bytes', 'iops'] : ['iops', 'bytes'];
  for (const unit of units) {
    const rate = flatRate(seconds, unit, size) ?? Infinity;
    // An application's own steady rate is flat too.
    const wasAskedForMore = wasProbed || (typical('inFlight') >= QUEUED && rate < LOWER * earlier[unit]);
    if (wasAskedForMore && rate < LOWER * peak[unit])
      return { unit, rate: significant(rate, 2), usedToReach: peak[unit] };
  }
  return undefined;
}

export function tellCeiling({ unit, rate, usedToReach }: Ceiling): FoundCause {
  const inWords = (amount: number) => (unit === 'iops' ? `${formatCount(amount)} IOPS` : perSecond(amount));
  const text = `it is held at ${inWords(rate)}, and used to reach ${inWords(significant(usedToReach, 2))}`;
  return { cause: 'throttled', text };
}
