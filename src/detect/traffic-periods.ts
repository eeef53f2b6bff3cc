// Adds up short spans of the kernel's counters into periods that are long enough to judge.

import { addCounters } from '../model/counters.ts';
import { TRAFFIC_OPS, type TrafficOp, type TrafficWindow } from './samples.ts';
import { isEnoughToJudge } from './usual/traffic-load.ts';

/** Real traffic is bursty, and over two minutes its mean is steady enough to find a slight slowdown. */
export const PERIOD_SECONDS = 120;
/** Five of these fit in the minute in which a gross slowdown should be flagged. */
export const SHORT_PERIOD_SECONDS = 10;
/** Thin traffic is pooled for up to this many periods. Over a longer time, the mean load describes no moment of it. */
const MOST_PERIODS = 8;
/** Timers and recorders run a little early or late. */
const JITTER = 0.9;

export interface Period {
  op: TrafficOp;
  window: TrafficWindow;
  /** False while there are too few requests. */
  isEnough: boolean;
}

/** Whether a period is over after `elapsed` seconds, the `latest` of which came in one interval. */
export const endsPeriod = (elapsed: number, latest: number, periodSeconds: number): boolean =>
  elapsed + latest * (1 - JITTER) >= periodSeconds;

export const joined = (a: TrafficWindow | undefined, b: TrafficWindow): TrafficWindow =>
  a ? { counters: addCounters(a.counters, b.counters), seconds: a.seconds + b.seconds } : b;

export class TrafficPeriods {
  private current: TrafficWindow | undefined;
  private elapsed = 0;
  private readonly thin: Partial<Record<TrafficOp, { window: TrafficWindow; periods: number }>> = {};

  constructor(public periodSeconds = PERIOD_SECONDS) {}

  /** `window` is what counts of `elapsed` seconds, if any does. Returns each op's period when one has ended. */
  add(window: TrafficWindow | undefined, elapsed: number): Period[] {
    if (window) this.current = joined(this.current, window);
    this.elapsed += elapsed;
    if (!endsPeriod(this.elapsed, elapsed, this.periodSeconds)) return [];

    const { current } = this;
    this.current = undefined;
    this.elapsed = 0;
    return current && current.seconds > 0 ? TRAFFIC_OPS.map((op) => this.pool(op, current)) : [];
  }

  private pool(op: TrafficOp, latest: TrafficWindow): Period {
    const before = this.thin[op];
    // Idle periods before a burst would make its load look lighter than it was.
    const window = isEnoughToJudge(latest.counters, op) ? latest : joined(before?.window, latest);
    const periods = (before?.periods ?? 0) + 1;
    const isEnough = isEnoughToJudge(window.counters, op);

    this.thin[op] = isEnough || periods >= MOST_PERIODS ? undefined : { window, periods };
    return { op, window, isEnough };
  }
}
