// Something that has a health of its own: a disk, a set of disks beneath one target, or a target with no disk.

import { MonitoredDisk } from '../../detect/monitored-disk.ts';
import type { Sysfs } from '../../host/sysfs.ts';
import type { Disk } from '../../model/target.ts';
import { DiskWatch } from '../disks/watch.ts';
import type { StoredHealth } from '../state/health-files.ts';

export class KnownDisk extends MonitoredDisk {
  /** Only a single disk has one: several disks' counters added up would hide a slow one among the others. */
  readonly watch: DiskWatch | undefined;

  constructor(
    device: string,
    readonly disks: Disk[],
    public stored: StoredHealth,
    sysfs: Sysfs,
  ) {
    super(device, { name: stored.id, sizeBytes: disks[0]?.size_bytes ?? 0, rotational: disks[0]?.rotational }, stored);
    this.watch = disks.length === 1 ? new DiskWatch(device, sysfs) : undefined;
  }

  /** Whether the kernel gave its counters at the last look. */
  get isCounted(): boolean {
    return this.watch?.meter.hasCounters ?? false;
  }
}
