// Reads one disk's counters, and tells its real traffic from what the agent itself does to it.

import type { TrafficWindow } from '../../detect/samples.ts';
import { addCounters, countersSince, type DiskCounters } from '../../model/counters.ts';
import { monotonicSeconds } from '../../util/time.ts';

interface Mark {
  counters: DiskCounters | undefined;
  at: number;
}

/** What happened since the look before. */
export interface Look {
  seconds: number;
  /** All I/O. Absent where the counters cannot be read, or have wrapped. */
  change?: DiskCounters;
  /** The part in which the agent left the disk alone, if there was one. */
  traffic?: TrafficWindow;
}

/** More than a trace window can hold. */
const KEPT_SPANS = 64;

export class Meter {
  /** When the agent last used the disk, on the monotonic clock. */
  ownSpans: [from: number, to: number][] = [];
  private ownRuns = 0;
  private lastLook: Mark;
  private trafficFrom: Mark;
  private traffic: TrafficWindow | undefined;

  constructor(
    private readonly readCounters: () => DiskCounters | undefined,
    private readonly now = monotonicSeconds,
  ) {
    this.lastLook = this.mark();
    this.trafficFrom = this.lastLook;
  }

  get hasCounters(): boolean {
    return this.lastLook.counters !== undefined;
  }

  get hasOwnRun(): boolean {
    return this.ownRuns > 0;
  }

  /** Nothing counts as traffic until the returned function is called. */
  leaveOut(): () => void {
    this.gatherTraffic(this.mark());
    this.ownRuns++;
    const span: [number, number] = [this.now(), Number.MAX_SAFE_INTEGER];
    this.ownSpans = [...this.ownSpans.slice(1 - KEPT_SPANS), span];
    return () => {
      span[1] = this.now();
      this.ownRuns--;
      this.trafficFrom = this.mark();
    };
  }

  look(): Look {
    const before = this.lastLook;
    this.lastLook = this.mark();
    this.gatherTraffic(this.lastLook);

    const { traffic } = this;
    this.traffic = undefined;
    const change = countersSince(this.lastLook.counters, before.counters);
    return { seconds: this.lastLook.at - before.at, change, traffic };
  }

  private mark(): Mark {
    return { counters: this.readCounters(), at: this.now() };
  }

  private gatherTraffic(until: Mark): void {
    if (this.ownRuns > 0) return;
    const counters = countersSince(until.counters, this.trafficFrom.counters);
    const seconds = until.at - this.trafficFrom.at;
    this.trafficFrom = until;
    if (!counters || seconds <= 0) return;

    const before = this.traffic;
    this.traffic = before
      ? { counters: addCounters(before.counters, counters), seconds: before.seconds + seconds }
      : { counters, seconds };
  }
}
