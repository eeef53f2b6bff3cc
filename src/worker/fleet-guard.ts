// Asks the user's Prometheus whether the fleet can bear a run: before it starts, and for as long as it lasts.

import { aborted, type Ending, RunEnded, skipped } from '../model/record.ts';
import type { FleetGuard } from '../model/task.ts';
import { messageOf } from '../util/errors.ts';
import { askPrometheus } from '../util/prometheus.ts';
import { sleep } from '../util/time.ts';

const ANSWER_MS = 10_000;

interface Answer {
  resultType: string;
  result: unknown[];
}

/** As an alert does, the query holds if it gives any series. */
async function objection(guard: FleetGuard, signal: AbortSignal): Promise<string | undefined> {
  try {
    const deadline = AbortSignal.any([signal, AbortSignal.timeout(ANSWER_MS)]);
    const { resultType, result } = await askPrometheus<Answer>(guard, 'query', { query: guard.query }, deadline);
    const holds = resultType === 'scalar' ? Boolean(Number(result[1])) : result.length > 0;
    return holds ? undefined : `the fleet guard does not hold: ${guard.query}`;
  } catch (error) {
    return `the fleet guard could not be asked: ${messageOf(error)}`;
  }
}

export async function checkFleet(guard: FleetGuard | undefined, signal: AbortSignal): Promise<void> {
  const why = guard && (await objection(guard, signal));
  signal.throwIfAborted();
  if (why) throw new RunEnded(skipped('fleet', why));
}

export async function followFleet(
  guard: FleetGuard | undefined,
  signal: AbortSignal,
  end: (ending: Ending) => void,
): Promise<void> {
  while (guard && !signal.aborted) {
    await sleep(guard.every, signal);
    const why = signal.aborted ? undefined : await objection(guard, signal);
    if (why) end(aborted('fleet', why));
  }
}
