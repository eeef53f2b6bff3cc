// Plays the rows of one host's disks to a monitor, in the order of time.

import type { About } from '../detect/kinship.ts';
import { Monitor } from '../detect/monitor.ts';
import type { Interval } from '../detect/monitored-disk.ts';
import { isStackedName } from '../model/disk-class.ts';
import type { BriefRow } from './brief.ts';
import { type RecordedDisk, ReplayedDisk } from './recorded-disk.ts';
import type { Row } from './row.ts';

export class HostReplay {
  private readonly monitor = new Monitor();
  private readonly disks = new Map<string, ReplayedDisk>();

  /** `aboutOf` says what is known of each disk, where the recording has more than its name. */
  constructor(
    private readonly host: string,
    private readonly aboutOf: (device: string) => Partial<About> = () => ({}),
  ) {}

  /** `rows` are of different disks, and end at the same time. */
  take(rows: BriefRow[]): void {
    const intervals = new Map<ReplayedDisk, Interval>();
    for (const row of rows) {
      intervals.set(this.diskOf(row.device), {
        seconds: row.seconds,
        change: row.counters,
        traffic: row,
        brevity: row.brevity,
      });
    }
    this.monitor.take(intervals, rows[0]?.time ?? 0);
    for (const row of rows) this.diskOf(row.device).note(row);
  }

  /** Each list is one disk's rows, oldest first. */
  takeAll(lists: Iterable<Row>[]): this {
    const cursors = lists.map((list) => {
      const rest = list[Symbol.iterator]();
      return { rest, row: rest.next().value as Row | undefined };
    });

    for (;;) {
      const time = cursors.reduce((first, { row }) => Math.min(first, row?.time ?? Infinity), Infinity);
      if (time === Infinity) return this;

      const rows: Row[] = [];
      for (const cursor of cursors) {
        if (cursor.row?.time !== time) continue;
        rows.push(cursor.row);
        cursor.row = cursor.rest.next().value;
      }
      this.take(rows);
    }
  }

  results(): RecordedDisk[] {
    return [...this.disks.values()].map((disk) => disk.result(this.host));
  }

  private diskOf(device: string): ReplayedDisk {
    const disk =
      this.disks.get(device) ??
      new ReplayedDisk(device, { sizeBytes: 0, isStacked: isStackedName(device), ...this.aboutOf(device) });
    this.disks.set(device, disk);
    return disk;
  }
}
