// Tells a probe's stalls from its tail.

import { type Bins, countOf } from '../../model/latency.ts';

/** A healthy spindle's worst seeks and retries take less. */
const SHORTEST_SECONDS = 0.2;
/** On a disk that is slow by nature, a stall must stand out from its other I/Os too. */
const LEAST_TIMES = 40;
/** More slow I/Os than this in a run are a tail, however slow. */
const MOST_IN_A_RUN = 4;

/** Those of a run's I/Os that met a stall. */
export function stalledBins(bins: Bins, medianSeconds: number): Bins {
  const stalled = bins.filter(([seconds]) => seconds >= Math.max(SHORTEST_SECONDS, LEAST_TIMES * medianSeconds));
  return countOf(stalled) <= MOST_IN_A_RUN ? stalled : [];
}
