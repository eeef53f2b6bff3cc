// The disks that a `discover` target matches. Walking sysfs for them costs as much as seconds of the watch,
// so it is done only when the kernel has announced a change.

import { discoverNames } from '../../host/discover.ts';
import type { PresentDisk } from '../../host/disk-use.ts';
import type { Sysfs } from '../../host/sysfs.ts';
import { monotonicSeconds } from '../../util/time.ts';

/** Some drivers give a disk its size with no event. */
const WALK_ANYWAY_SECONDS = 60;

export interface ListedDisk extends PresentDisk {
  /** Differs for another disk by the same name. */
  signature: string;
}

export class DiskList {
  private walked = { events: '', at: -Infinity, disks: [] as ListedDisk[] };

  constructor(
    private readonly sysfs: Sysfs,
    private readonly include: string[] | undefined,
    private readonly now = monotonicSeconds,
  ) {}

  current(): ListedDisk[] {
    const events = this.sysfs.eventCount();
    if (this.isUnchanged(events)) return this.walked.disks;

    const disks = discoverNames(this.sysfs, this.include).map((name) => this.describe(name));
    this.walked = { events, at: this.now(), disks };
    return disks;
  }

  private isUnchanged(events: string): boolean {
    const { walked } = this;
    if (events === '' || events !== walked.events || this.now() - walked.at >= WALK_ANYWAY_SECONDS) return false;
    // A dead disk's size drops to zero with no event.
    return walked.disks.every(({ name }) => this.sysfs.sizeBytes(name) > 0);
  }

  private describe(name: string): ListedDisk {
    const { sysfs } = this;
    return {
      name,
      signature: `${name} ${sysfs.read(name, 'diskseq') || sysfs.sizeBytes(name)}`,
      parts: [name, ...sysfs.partitions(name)].map((part) => ({ name: part, number: sysfs.read(part, 'dev') })),
      readCounters: sysfs.counterReader(name),
    };
  }
}
