// The monitor of one host. It takes all of the host's disks together, in intervals of any length.
// It has no clock and does no I/O, so `serve`, `watch`, `report` and the tests differ only in what they can feed it.

import type { Interval, MonitoredDisk } from './monitored-disk.ts';

export class Monitor {
  /** The intervals end at `time`, in milliseconds since the epoch. */
  take(intervals: Map<MonitoredDisk, Interval>, time: number): void {
    for (const [disk, interval] of intervals) disk.take(interval, time);
  }
}
