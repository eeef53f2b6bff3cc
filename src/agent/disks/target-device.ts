// What one pair of `target` and `device` labels stands for: a directory, a device or one discovered disk.

import { isDeepStrictEqual } from 'node:util';
import { askHolder, lockNames } from '../../host/lock.ts';
import type { Disk, Location, Target } from '../../model/target.ts';
import { sleep } from '../../util/time.ts';

const LOCK_POLL_SECONDS = 2;

export class TargetDevice {
  private found: Location | undefined;
  private there: boolean | undefined;
  private vanishedAt: number | undefined;
  private ownRunStuck = false;
  private lockedOut = false;

  /** `discovered.signature` changes when another disk takes the name. */
  constructor(
    readonly target: Target,
    private readonly onChange: (targetDevice: TargetDevice) => void,
    readonly discovered?: { name: string; signature: string },
  ) {}

  /** Where it was last seen. */
  get location(): Location | undefined {
    return this.found;
  }

  /** The `device` label. It keeps its last value while the target is missing. */
  get device(): string {
    return this.found?.device ?? this.discovered?.name ?? '';
  }

  get disks(): Disk[] {
    return this.found?.disks ?? [];
  }

  /** Undefined until it has been looked at. */
  get present(): boolean | undefined {
    return this.there;
  }

  /** Since when a discovered disk has been out of sysfs. */
  get goneSince(): number | undefined {
    return this.vanishedAt;
  }

  /** A killed run of this very target device has not exited. */
  get holdsStuckRun(): boolean {
    return this.ownRunStuck;
  }

  /** That, or the same of another target's or process's run on its disk. */
  get isStuck(): boolean {
    return this.ownRunStuck || this.lockedOut;
  }

  /** Null is for a target that is not there. */
  settle(location: Location | null): void {
    const isAsBefore = location ? this.there && isDeepStrictEqual(location, this.found) : this.there === false;
    if (isAsBefore) return;

    this.there = location !== null;
    this.found = location ?? this.found;
    this.onChange(this);
  }

  vanish(): void {
    this.vanishedAt = Date.now();
    this.settle(null);
  }

  async stickUntil(freed: Promise<unknown>): Promise<void> {
    this.ownRunStuck = true;
    this.onChange(this);

    await freed;
    this.ownRunStuck = false;
    this.onChange(this);
  }

  /** Another's stuck run has the disk. Resolves when that is over. */
  async lockOut(): Promise<void> {
    if (this.lockedOut) return;
    this.lockedOut = true;
    this.onChange(this);

    while (this.lockedOut && (await this.hasStuckHolder())) await sleep(LOCK_POLL_SECONDS);
    this.unlock();
  }

  /** A run has had the disk, so no stuck one does. */
  unlock(): void {
    if (!this.lockedOut) return;
    this.lockedOut = false;
    this.onChange(this);
  }

  private async hasStuckHolder(): Promise<boolean> {
    const names = this.found ? lockNames(this.found) : [];
    const holders = await Promise.all(names.map(askHolder));
    return holders.some((holder) => holder?.stuck);
  }
}
