// A disk's real traffic: what the kernel counts at the times when the agent leaves the disk alone.

import type { TrafficReading } from '../detect/traffic.ts';
import { isJudgeable, TRAFFIC_OPS, type TrafficOp, type Window } from '../detect/traffic.ts';
import type { DiskCounters } from '../model/counters.ts';
import { addCounters, countersSince } from '../model/counters.ts';
import { monotonicSeconds } from '../util/time.ts';

/** Traffic that is too thin to judge after this many turns has ceased. */
const MOST_TURNS = 8;

export class TrafficMeter {
  private ownRuns = 0;
  private mark: { counters: DiskCounters | undefined; at: number };
  private readonly pools = new Map<TrafficOp, { window: Window; turns: number }>();

  constructor(
    private readonly readCounters: () => DiskCounters | undefined,
    private readonly now = monotonicSeconds,
  ) {
    this.mark = this.read();
  }

  /** Nothing counts until the returned function is called. */
  leaveOut(): () => void {
    this.gather();
    this.ownRuns++;
    return () => {
      this.ownRuns--;
      this.mark = this.read();
    };
  }

  /** Thin traffic is pooled over turns. An op has no reading where the agent had the disk all the time. */
  takeTurn(): TrafficReading[] {
    this.gather();

    const readings: TrafficReading[] = [];
    for (const [op, pool] of this.pools) {
      const hasCeased = ++pool.turns >= MOST_TURNS;
      const state = isJudgeable(pool.window, op) ? 'enough' : hasCeased ? 'ceased' : 'gathering';
      readings.push({ op, state, window: pool.window });
      if (state !== 'gathering') this.pools.delete(op);
    }
    return readings;
  }

  private read(): TrafficMeter['mark'] {
    return { counters: this.readCounters(), at: this.now() };
  }

  private gather(): void {
    if (this.ownRuns > 0) return;
    const before = this.mark;
    this.mark = this.read();
    const counters = countersSince(this.mark.counters, before.counters);
    const seconds = this.mark.at - before.at;
    if (!counters || seconds <= 0) return;

    for (const op of TRAFFIC_OPS) {
      const { window, turns = 0 } = this.pools.get(op) ?? {};
      const joined = window
        ? { counters: addCounters(window.counters, counters), seconds: window.seconds + seconds }
        : undefined;
      this.pools.set(op, { turns, window: joined ?? { counters, seconds } });
    }
  }
}
