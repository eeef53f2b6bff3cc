// Gives each report of iostat or sar its interval, and passes its rows on.

import { UsageError } from '../util/errors.ts';
import { type Cells, countersIn } from './columns.ts';
import type { RecordingOptions, RowSink } from './row.ts';

/** A report that comes this many intervals late follows a pause in the recording, and does not cover it. */
const LONGEST_GAP = 20;

export class Intervals {
  private lastTime: number | undefined;
  private lastSeconds: number | undefined;
  private isFirst = true;

  constructor(
    private readonly sink: RowSink,
    private readonly options: RecordingOptions,
  ) {}

  /** The next report is iostat's first, which covers all the time since boot. */
  restart(): void {
    this.isFirst = true;
  }

  /** sar's heading has the time at which its first interval began. */
  beginAt(time: number): void {
    this.isFirst = false;
    this.lastTime = time;
    this.lastSeconds = undefined;
  }

  /** `time` is undefined where the file has none. Times then count on from `origin`. */
  addReport(host: string, disks: Map<string, Cells>, time: number | undefined, origin: number): void {
    const { isFirst, lastTime } = this;
    this.isFirst = false;
    if (isFirst) {
      this.lastTime = time ?? lastTime ?? origin;
      return;
    }

    const seconds = time === undefined ? this.givenSeconds() : this.secondsUntil(time);
    this.lastTime = time ?? (lastTime ?? origin) + (seconds ?? 0) * 1000;
    if (!seconds) return;
    for (const [device, cells] of disks) {
      this.sink.add({ host, device, time: this.lastTime, seconds, counters: countersIn(cells, seconds) });
    }
  }

  private givenSeconds(): number {
    if (this.options.interval) return this.options.interval;
    throw new UsageError('it has no times, so give the interval that iostat ran with, as in --interval 10s');
  }

  private secondsUntil(time: number): number | undefined {
    const passed = (time - (this.lastTime ?? time)) / 1000;
    const isPlausible = passed > 0 && passed <= LONGEST_GAP * (this.lastSeconds ?? Infinity);
    const seconds = isPlausible ? passed : (this.lastSeconds ?? this.options.interval);
    this.lastSeconds = isPlausible || passed <= 0 ? seconds : undefined;
    return seconds;
  }
}
