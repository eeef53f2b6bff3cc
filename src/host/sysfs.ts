// The shape of the host's block devices. These files are served from memory, so they never hang.

import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { DiskCounters } from '../model/counters.ts';
import { addCounters, parseCounters } from '../model/counters.ts';
import { readAttribute } from '../util/text.ts';

/** A multipath disk's paths are listed again once in so many reads of its counters. */
const PATH_READS = 3;

export function listFolder(path: string): string[] {
  try {
    return readdirSync(path).sort();
  } catch {
    return [];
  }
}

function addedUp(all: (DiskCounters | undefined)[]): DiskCounters | undefined {
  const known = all.filter((counters) => counters !== undefined);
  return known.length > 0 && known.length === all.length ? known.reduce(addCounters) : undefined;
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

  /** Goes up with each device that comes, goes or changes. Empty where this is no real sysfs. */
  eventCount(): string {
    return readAttribute(join(this.root, 'kernel/uevent_seqnum'));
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

  isSuspended(disk: string, states = ['suspended']): boolean {
    // An NVMe namespace sleeps with its PCI function, one level further up.
    return ['device', 'device/device'].some((device) =>
      states.includes(this.read(disk, `${device}/power/runtime_status`)),
    );
  }

  /** Under NVMe's native multipath, requests are issued and counted on a hidden disk for each path. */
  pathsOf(name: string): string[] {
    const [, subsystem, namespace] = /^nvme(\d+)n(\d+)$/.exec(name) ?? [];
    if (subsystem === undefined) return [];

    const path = new RegExp(String.raw`^nvme${subsystem}c\d+n${namespace}$`);
    return this.disks().filter((disk) => path.test(disk));
  }

  /** Undefined where the kernel has been told not to count. */
  counters(name: string): DiskCounters | undefined {
    return this.counterReader(name)();
  }

  /** The same, for one who asks often: it looks for the disk's files once, and again only if they may have changed. */
  counterReader(name: string): () => DiskCounters | undefined {
    // Each NVMe path that connects is a new hidden disk.
    const mayGainPaths = this.pathsOf(name).length > 0 || this.has(name, 'device/iopolicy');
    let files: string[] = [];
    let reads = 0;
    return () => {
      if (files.length === 0 || (mayGainPaths && ++reads % PATH_READS === 0)) files = this.statFiles(name);
      const counters = addedUp(files.map((file) => parseCounters(readAttribute(file))));
      if (!counters) files = [];
      return counters;
    };
  }

  /** Why the disk has no counters, if that is a setting. */
  whyUncounted(name: string): string | undefined {
    const off = [name, ...this.pathsOf(name)].find((disk) => this.read(disk, 'queue/iostats') === '0');
    if (!off || this.counters(name)) return undefined;
    return `the kernel does not count the I/O of ${name}; write 1 to /sys/block/${off}/queue/iostats`;
  }

  private statFiles(name: string): string[] {
    const paths = this.pathsOf(name);
    const counted = paths.length > 0 ? paths : [name];
    // Stacked devices count on older kernels, whatever this says.
    const isOff = (disk: string) => this.read(disk, 'queue/iostats') === '0' && this.list(disk, 'slaves').length === 0;
    return counted.some(isOff) ? [] : counted.map((disk) => join(this.folder(disk), 'stat'));
  }

  /** Added up, and undefined unless each of the devices counts. */
  countersOf(names: string[]): DiskCounters | undefined {
    return addedUp(names.map((name) => this.counters(name)));
  }
}

/** sysfs spells a "/" in a device's name as "!". */
export const deviceNode = (name: string): string => `/dev/${name.replaceAll('!', '/')}`;

/** "major:minor" from a stat's dev_t. */
export function deviceNumber(dev: bigint): string {
  return `${((dev >> 8n) & 0xfffn) | ((dev >> 32n) & ~0xfffn)}:${(dev & 0xffn) | ((dev >> 12n) & 0xffffff00n)}`;
}
