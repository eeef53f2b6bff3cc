// Gives each disk one health, however many targets and tasks it has, and keeps that through renaming and restarts.

import { routeOf } from '../../host/multipath.ts';
import type { Sysfs } from '../../host/sysfs.ts';
import { type Disk, disksKey } from '../../model/target.ts';
import type { TargetDevice } from '../disks/target-device.ts';
import type { HealthFiles, StoredHealth } from '../state/health-files.ts';
import { healthKeyOf } from '../state/identity.ts';
import { JudgedDisk } from './judged-disk.ts';

interface Wanted {
  key: string;
  device: string;
  disks: Disk[];
}

/** Disks may share a serial, so the kernel's names are part of it. */
const nameOf = ({ key, disks }: Wanted) => JSON.stringify([key, disks.map(({ device }) => device)]);

function wantedBy({ target, device, disks }: TargetDevice): Wanted {
  const own = disks.length === 1 ? disks[0]?.device : undefined;
  return { key: healthKeyOf({ disks: disksKey(disks), target: target.name }), device: own ?? device, disks };
}

function membersWantedBy({ disks }: TargetDevice): Wanted[] {
  return disks.length > 1 ? disks.map((disk) => ({ key: disksKey([disk]), device: disk.device, disks: [disk] })) : [];
}

export class JudgedDisks {
  private byName = new Map<string, JudgedDisk>();

  constructor(
    private readonly files: HealthFiles,
    private readonly sysfs: Sysfs,
  ) {}

  get all(): JudgedDisk[] {
    return [...this.byName.values()];
  }

  /** The one that the target device's probes measure. */
  of(targetDevice: TargetDevice): JudgedDisk | undefined {
    return this.byName.get(nameOf(wantedBy(targetDevice)));
  }

  /** That, and each disk of a target device that spans several. */
  beneath(targetDevice: TargetDevice): JudgedDisk[] {
    return [wantedBy(targetDevice), ...membersWantedBy(targetDevice)].flatMap(
      (wanted) => this.byName.get(nameOf(wanted)) ?? [],
    );
  }

  /** Whether another disk on this host gives the same identity, as USB bridges and cloned VMs do. */
  hasTwin(disk: JudgedDisk): boolean {
    return this.all.some((other) => other !== disk && other.stored.key === disk.stored.key);
  }

  /** Call before `sync` once the state folder has been read, so that each disk takes up what is stored. */
  clear(): void {
    this.byName.clear();
  }

  /** Call when the target devices or their disks have changed. */
  sync(targetDevices: TargetDevice[]): void {
    const living = targetDevices.filter(({ target, goneSince }) => target.kind !== 'host' && goneSince === undefined);
    const all = living.flatMap((targetDevice) => [wantedBy(targetDevice), ...membersWantedBy(targetDevice)]);
    const wanted = new Map(all.map((one) => [nameOf(one), one]));
    this.byName = new Map([...this.byName].filter(([name, { device }]) => wanted.get(name)?.device === device));

    // Disks that are where they were go first, so that a twin cannot take what is theirs.
    for (const mustBeInPlace of [true, false]) {
      for (const [name, one] of wanted) {
        const stored = this.byName.has(name) ? undefined : this.claim(one, mustBeInPlace);
        if (stored) this.byName.set(name, new JudgedDisk(one.device, one.disks, stored, this.sysfs));
      }
    }
  }

  private claim({ key, disks }: Wanted, mustBeInPlace: boolean): StoredHealth | undefined {
    const route = disks.map(({ device }) => routeOf(this.sysfs, device)).join('\n');
    const free = this.files.withKey(key).filter((stored) => !this.all.some((disk) => disk.stored === stored));
    if (mustBeInPlace) return free.find((stored) => stored.route === route);
    return Object.assign(free[0] ?? this.files.start(key), { route });
  }
}
