// Something that has a health of its own: a disk, a set of disks beneath one target, or a target with no disk.

import { DiskHealth } from '../../detect/disk-health.ts';
import { TrafficFeed } from '../../detect/traffic-feed.ts';
import type { Disk } from '../../model/target.ts';
import type { Meter } from '../disks/meter.ts';
import type { StoredHealth } from '../state/health-files.ts';

export class JudgedDisk {
  readonly health: DiskHealth;
  readonly traffic: TrafficFeed;

  /** Only a single disk has a meter: several disks' counters added up would hide a slow one among the others. */
  constructor(
    readonly device: string,
    readonly disks: Disk[],
    readonly stored: StoredHealth,
    readonly meter?: Meter,
  ) {
    this.health = new DiskHealth(stored);
    this.health.about = { sizeBytes: disks[0]?.size_bytes ?? 0, rotational: disks[0]?.rotational };
    this.traffic = new TrafficFeed(this.health);
  }
}
