// As fio starts, it times a few short sleeps, and from then on spins through any wait that is shorter. Beside other
// fios that are starting, those sleeps come out long, and a rate-limited job then spins for all of its run.

import { monotonicSeconds, sleep } from '../../../util/time.ts';

/** A little longer than fio takes to start. */
const GAP_SECONDS = 0.13;

let nextStart = -Infinity;

/** Resolves when no other fio of this process is starting. */
export async function waitForTurnToStart(signal: AbortSignal): Promise<void> {
  const now = monotonicSeconds();
  const start = Math.max(now, nextStart);
  nextStart = start + GAP_SECONDS;
  if (start > now) await sleep(start - now, signal);
}
