// The disks that `diskprobe watch` follows, under the same monitor as the agent's.

import { DiskWatch, THIS_MACHINE } from '../agent/disks/watch.ts';
import { EpisodeLog } from '../detect/episode-log.ts';
import { Monitor } from '../detect/monitor.ts';
import { type Interval, MonitoredDisk } from '../detect/monitored-disk.ts';
import type { Sysfs } from '../host/sysfs.ts';
import { eventsOf, rowOf, type WatchEvent, type WatchedRow } from '../views/terminal/watch.ts';

class WatchedDisk extends MonitoredDisk {
  readonly log = new EpisodeLog(this.health);
  readonly watch: DiskWatch;
  /** The blind spot that has been told of. */
  toldBlindSpot: string | undefined;

  constructor(device: string, sysfs: Sysfs, machine: typeof THIS_MACHINE) {
    super(device, { sizeBytes: sysfs.sizeBytes(device), rotational: sysfs.read(device, 'queue/rotational') === '1' });
    this.watch = new DiskWatch(device, sysfs, machine);
    this.toldBlindSpot = sysfs.whyUncounted(device);
  }
}

export class WatchedHost {
  private readonly monitor = new Monitor();
  private readonly disks = new Map<string, WatchedDisk>();

  constructor(
    private readonly sysfs: Sysfs,
    private readonly machine = THIS_MACHINE,
  ) {}

  /** Follows these disks from now on. */
  use(names: string[], now: number): WatchEvent[] {
    const time = new Date(now).toISOString();
    const events: WatchEvent[] = [];
    for (const device of [...this.disks.keys()].filter((name) => !names.includes(name))) {
      this.disks.delete(device);
      events.push({ time, device, event: 'gone', summary: 'the disk is gone' });
    }

    for (const device of names.filter((name) => !this.disks.has(name))) {
      const disk = new WatchedDisk(device, this.sysfs, this.machine);
      this.disks.set(device, disk);
      const { toldBlindSpot: blindSpot } = disk;
      events.push({
        time,
        device,
        event: blindSpot ? 'unknown' : 'watching',
        summary: blindSpot ?? 'learning what is usual',
      });
    }
    return events;
  }

  look(time: number): { rows: WatchedRow[]; events: WatchEvent[] } {
    const intervals = new Map<WatchedDisk, Interval>();
    for (const disk of this.disks.values()) intervals.set(disk, disk.watch.look(time));
    this.monitor.take(intervals, time);

    const rows = [...intervals].map(([disk, interval]) => rowOf(disk, interval));
    const events = [...intervals.keys()].flatMap((disk) => [
      ...this.newBlindSpot(disk, time),
      ...eventsOf(disk, disk.log.follow(), time),
    ]);
    return { rows, events };
  }

  private newBlindSpot(disk: WatchedDisk, time: number): WatchEvent[] {
    const { device, blindSpot, toldBlindSpot } = disk;
    disk.toldBlindSpot = blindSpot;
    if (!blindSpot || blindSpot === toldBlindSpot) return [];
    return [{ time: new Date(time).toISOString(), device, event: 'unknown', summary: blindSpot }];
  }
}
