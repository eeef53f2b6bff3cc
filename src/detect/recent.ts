// The last few minutes of one disk, second by second. They are kept as numbers alone, which make no garbage.

import type { DiskCounters } from '../model/counters.ts';
import { COURSE_OPS, type Moment, type OpFigures } from '../model/course.ts';
import { significant } from '../util/format.ts';
import type { BusySecond } from './explain/throttle.ts';
import type { TrafficOp, TrafficWindow } from './samples.ts';
import { busyShareOf, inFlightOf, rateOf, requestsOf } from './usual/traffic-load.ts';

export const RECENT_SECONDS = 600;

/** Where each figure is in a second's row. Each op has three, from `ops` on: its IOPS, latency and expected latency. */
const AT = { time: 0, iops: 1, bytes: 2, busyShare: 3, inFlight: 4, wasProbed: 5, ops: 6 };
const ROW = AT.ops + 3 * COURSE_OPS.length;

interface Second {
  seconds: number;
  change?: DiskCounters;
  traffic?: TrafficWindow;
}

export class Recent {
  private readonly figures = new Float64Array(RECENT_SECONDS * ROW);
  private added = 0;

  /** `time` is in milliseconds since the epoch. */
  add({ seconds, change, traffic }: Second, time: number, expected: (op: TrafficOp) => number | undefined): void {
    const row = this.rowOf(this.added++).fill(0);
    row[AT.time] = time / 1000;
    row[AT.wasProbed] = Number(!traffic);
    if (change) {
      const all = { counters: change, seconds };
      const { iops, bytes } = rateOf(all);
      row.set([iops, bytes, busyShareOf(all), inFlightOf(all)], AT.iops);
    }
    if (!traffic) return;

    for (const [index, op] of COURSE_OPS.entries()) {
      const { ios, seconds: waited } = requestsOf(traffic.counters, op);
      if (ios > 0) row.set([ios / traffic.seconds, waited / ios, expected(op) ?? 0], AT.ops + 3 * index);
    }
  }

  /** The real traffic, oldest first. */
  moments(most = RECENT_SECONDS): Moment[] {
    return this.rows(most).map((row) => {
      const ops = COURSE_OPS.map((op, index) => [op, opFiguresIn(row.subarray(AT.ops + 3 * index))]);
      return { time: Math.round(row[AT.time] ?? 0), seconds: 1, ...Object.fromEntries(ops) };
    });
  }

  /** All I/O, oldest first. */
  busySeconds(most = RECENT_SECONDS): (BusySecond & { time: number })[] {
    return this.rows(most).map(([time = 0, iops = 0, bytes = 0, busyShare = 0, inFlight = 0, wasProbed]) => {
      return { time, iops, bytes, busyShare, inFlight, wasProbed: wasProbed === 1 };
    });
  }

  private rowOf(index: number): Float64Array {
    const start = (index % RECENT_SECONDS) * ROW;
    return this.figures.subarray(start, start + ROW);
  }

  private rows(most: number): Float64Array[] {
    const count = Math.min(most, this.added, RECENT_SECONDS);
    return Array.from({ length: count }, (_, index) => this.rowOf(this.added - count + index));
  }
}

function opFiguresIn([iops = 0, latency = 0, expected = 0]: Float64Array): OpFigures | undefined {
  if (iops === 0) return undefined;
  return { iops: significant(iops), latency_seconds: significant(latency), expected_seconds: expected || undefined };
}
