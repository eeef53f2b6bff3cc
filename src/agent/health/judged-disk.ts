// Something that has a health of its own: a disk, a set of disks beneath one target, or a target with no disk.

import { DiskHealth } from '../../detect/disk-health.ts';
import type { Sysfs } from '../../host/sysfs.ts';
import type { Disk } from '../../model/target.ts';
import { DiskWatch } from '../disks/watch.ts';
import type { StoredHealth } from '../state/health-files.ts';

export class JudgedDisk {
  readonly health: DiskHealth;
  /** Only a single disk has one: several disks' counters added up would hide a slow one among the others. */
  readonly watch: DiskWatch | undefined;

  constructor(
    readonly device: string,
    readonly disks: Disk[],
    readonly stored: StoredHealth,
    sysfs: Sysfs,
  ) {
    this.health = new DiskHealth(stored);
    this.health.about = { sizeBytes: disks[0]?.size_bytes ?? 0, rotational: disks[0]?.rotational };
    this.watch = disks.length === 1 ? new DiskWatch(device, sysfs, this.health) : undefined;
  }
}
