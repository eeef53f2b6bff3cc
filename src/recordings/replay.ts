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
  private readonly sharedIds = new Set<string>();

  /** `aboutOf` says what is known of each disk, where the recording has more than its name. */
  constructor(
    private readonly host: string,
    private readonly aboutOf: (device: string) => Partial<About> = () => ({}),
  ) {}

  /** `rows` are of different disks, and end at the same time. */
  take(rows: BriefRow[]): void {
    const intervals = new Map<ReplayedDisk, Interval>();
    for (const row of rows) {
      const disk = this.diskOf(row, intervals);
      intervals.set(disk, { seconds: row.seconds, change: row.counters, traffic: row, brevity: row.brevity });
    }
    this.monitor.take(intervals, rows[0]?.time ?? 0);
    for (const [disk, { traffic }] of intervals) disk.note(traffic as BriefRow);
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

  /** `restarts` are the times of the host's boots. */
  results(restarts: number[] = []): RecordedDisk[] {
    return [...this.disks.values()].map((disk) => disk.result(this.host, restarts));
  }

  /** `others` are those of the same interval. */
  private diskOf({ device, identity }: Row, others: Map<ReplayedDisk, unknown>): ReplayedDisk {
    const twin = identity?.id ? this.disks.get(identity.id) : undefined;
    // Paths to one LUN, and cloned disks, share an identity.
    if (identity?.id && twin && others.has(twin)) this.sharedIds.add(identity.id);
    const isShared = identity?.id && this.sharedIds.has(identity.id) && twin?.device !== device;
    const key = isShared ? device : (identity?.id ?? device);
    const known = this.disks.get(key);
    if (known) return known;

    const about = { sizeBytes: 0, isStacked: isStackedName(device), ...identity?.about, ...this.aboutOf(device) };
    const disk = new ReplayedDisk(device, about);
    this.disks.set(key, disk);
    return disk;
  }
}
