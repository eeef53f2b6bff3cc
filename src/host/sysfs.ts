// The shape of the host's block devices. These files are served from memory, so they never hang.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { readAttribute } from '../util/text.ts';

export interface DiskCounters {
  ios: number;
  bytes: number;
  busySeconds: number;
}

export function listFolder(path: string): string[] {
  try {
    return readdirSync(path).sort();
  } catch {
    return [];
  }
}

export class Sysfs {
  constructor(readonly root: string) {}

  /** The folder of a whole disk or a partition. */
  folder(name: string): string {
    const whole = join(this.root, 'block', name);
    if (existsSync(whole)) return whole;
    const parent = this.disks().find(
      (disk) => name.startsWith(disk) && existsSync(join(this.root, 'block', disk, name)),
    );
    return parent ? join(this.root, 'block', parent, name) : whole;
  }

  read(name: string, attribute: string): string {
    return readAttribute(join(this.folder(name), attribute));
  }

  has(name: string, entry: string): boolean {
    return existsSync(join(this.folder(name), entry));
  }

  list(name: string, entry: string): string[] {
    return listFolder(join(this.folder(name), entry));
  }

  disks(): string[] {
    return listFolder(join(this.root, 'block'));
  }

  partitions(disk: string): string[] {
    return this.list(disk, '.').filter((entry) => entry.startsWith(disk));
  }

  /** The disk that holds a partition; a disk's own name otherwise. */
  wholeDisk(name: string): string {
    const parent = dirname(this.folder(name));
    return parent === join(this.root, 'block') ? name : basename(parent);
  }

  /** From "major:minor". */
  nameOf(number: string): string | undefined {
    try {
      return basename(realpathSync(join(this.root, 'dev/block', number)));
    } catch {
      return this.disks()
        .flatMap((disk) => [disk, ...this.partitions(disk)])
        .find((name) => this.read(name, 'dev') === number);
    }
  }

  /** The whole disks at the bottom of partitions, device-mapper and RAID. */
  disksBeneath(name: string, depth = 0): string[] {
    const whole = this.wholeDisk(name);
    const lower = depth < 16 ? this.list(whole, 'slaves') : [];
    if (lower.length === 0) return [whole];
    return [...new Set(lower.flatMap((slave) => this.disksBeneath(slave, depth + 1)))].sort();
  }

  /** Every device of the btrfs filesystem that this one belongs to. */
  btrfsMembers(name: string): string[] {
    const root = join(this.root, 'fs/btrfs');
    const filesystems = listFolder(root).map((uuid) => listFolder(join(root, uuid, 'devices')));
    return filesystems.find((members) => members.includes(name)) ?? [name];
  }

  sizeBytes(name: string): number {
    return Number(this.read(name, 'size')) * 512;
  }

  isSuspended(disk: string): boolean {
    // An NVMe namespace sleeps with its PCI function, one level further up.
    return ['device', 'device/device'].some(
      (device) => this.read(disk, `${device}/power/runtime_status`) === 'suspended',
    );
  }

  counters(name: string): DiskCounters | undefined {
    const fields = this.read(name, 'stat').split(/\s+/).map(Number);
    const at = (index: number) => fields[index] ?? 0;
    if (fields.length < 11) return undefined;
    // Merged requests count, so that the total is comparable with the I/Os that fio submitted.
    return {
      ios: at(0) + at(1) + at(4) + at(5) + at(11) + at(12),
      bytes: (at(2) + at(6)) * 512,
      busySeconds: at(9) / 1000,
    };
  }
}

/** sysfs spells a "/" in a device's name as "!". */
export const deviceNode = (name: string): string => `/dev/${name.replaceAll('!', '/')}`;

/** "major:minor" from a stat's dev_t. */
export function deviceNumber(dev: bigint): string {
  return `${((dev >> 8n) & 0xfffn) | ((dev >> 32n) & ~0xfffn)}:${(dev & 0xffn) | ((dev >> 12n) & 0xffffff00n)}`;
}
