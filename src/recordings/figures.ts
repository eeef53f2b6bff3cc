// A recorded disk's mean figures, and what they show besides sickness.

import type { TrafficWindow } from '../detect/samples.ts';
import { workSecondsOf } from '../detect/usual/any-disk.ts';
import { inFlightOf, SATURATED } from '../detect/usual/traffic-load.ts';
import { completedOf, type OpCounters, waitedSecondsOf } from '../model/counters.ts';
import type { Standing } from '../model/judgement.ts';
import { formatCount, formatSeconds, significant } from '../util/format.ts';

/** A disk that is never idle, and makes this many wait this long, has more work than it can do. */
const OVERLOAD = { inFlight: 3, seconds: 0.02 };

interface OpFigures {
  iops: number;
  bytes_per_second: number;
  latency_seconds?: number;
}

export interface Figures {
  read: OpFigures;
  write: OpFigures;
  /** The share of the time, at most 1. */
  busy: number;
  in_flight: number;
  /** The disk's own time for each request, which leaves out the queue. */
  request_seconds?: number;
}

export function figuresOf(window: TrafficWindow): Figures {
  const { counters, seconds } = window;
  const opOf = ({ ios, bytes, seconds: waited }: OpCounters) => ({
    iops: significant(ios / seconds, 4),
    bytes_per_second: Math.round(bytes / seconds),
    latency_seconds: waited > 0 ? significant(waited / ios) : undefined,
  });
  const isTimed = waitedSecondsOf(counters) > 0;
  return {
    read: opOf(counters.read),
    write: opOf(counters.write),
    busy: significant(Math.min(1, counters.busySeconds / seconds)),
    in_flight: significant(inFlightOf(window)),
    request_seconds: isTimed ? significant(workSecondsOf(window) / completedOf(counters)) : undefined,
  };
}

/** For a disk with no symptom, in a recording that is too short to know its past. */
export function standingAtAGlance(window: TrafficWindow, isStacked: boolean): Standing | undefined {
  const { counters, seconds } = window;
  const waited = waitedSecondsOf(counters);
  const seemsFull = counters.busySeconds >= SATURATED * seconds;
  if (seemsFull && waited < counters.busySeconds / 2) {
    const beneath = isStacked && completedOf(counters) === 0 ? ', or a disk beneath it has stopped' : '';
    return {
      state: 'unknown',
      reason: `its counters are wrong: it shows more busy time than its requests took${beneath}`,
    };
  }
  if (completedOf(counters) > 0 && waited === 0 && isStacked)
    return { state: 'unknown', reason: 'the kernel gives no latency for it' };
  if (counters.busySeconds === 0 && waited > seconds / 2)
    return { state: 'unknown', reason: 'it has no %util, which tells a slow disk from a long queue' };

  const inFlight = inFlightOf(window);
  const isOverloaded = seemsFull && inFlight >= OVERLOAD.inFlight && waited / completedOf(counters) >= OVERLOAD.seconds;
  if (!isOverloaded || isStacked) return undefined;
  const each = formatSeconds(significant(workSecondsOf(window) / completedOf(counters), 2));
  return {
    state: 'overloaded',
    reason: `it serves a request in ${each}, and the rest is a queue of ${formatCount(Math.round(inFlight))}`,
  };
}
