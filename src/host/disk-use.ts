// Whether a disk that has left sysfs was in use, or was detached after its users had let go.
import { existsSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { HostPaths } from '../model/target.ts';
import { readAttribute } from '../util/text.ts';
import { plainRole } from './helper.ts';
import { readMounts } from './mounts.ts';
import { deviceNode, listFolder, Sysfs } from './sysfs.ts';

/** These list their devices in sysfs, which shows a container the host's mounts too. */
const LISTED_FILESYSTEMS = ['ext4', 'xfs', 'f2fs'];

/** What cannot be read any more once the disk is gone. */
export interface Footprint {
  /** The disk and its partitions. */
  parts: { name: string; number: string }[];
  /** Each with whether it had a folder of its own in sysfs. */
  holders: [name: string, listed: boolean][];
  writes: number;
  /** For how many looks in a row it has been written to with no filesystem on it. */
  rawWriteLooks: number;
}

function isMounted({ parts }: Pick<Footprint, 'parts'>, host: HostPaths): boolean {
  const btrfs = join(host.sysfs, 'fs/btrfs');
  const folders = [
    ...LISTED_FILESYSTEMS.map((type) => join(host.sysfs, 'fs', type)),
    ...listFolder(btrfs).map((uuid) => join(btrfs, uuid, 'devices')),
  ];
  const listed = folders.flatMap(listFolder);
  if (parts.some(({ name }) => listed.includes(name))) return true;

  const mounts = readMounts(host.procfs);
  return parts.some(({ name, number }) =>
    mounts.some((mount) => mount.number === number || mount.source === deviceNode(name)),
  );
}

export function footprintOf(disk: string, host: HostPaths, before?: Footprint): Footprint {
  const sysfs = new Sysfs(host.sysfs);
  const names = [disk, ...sysfs.partitions(disk)];
  const parts = names.map((name) => ({ name, number: sysfs.read(name, 'dev') }));
  const holders = names.flatMap((name) => sysfs.list(name, 'holders'));

  const writes = sysfs.counters(disk)?.write.ios ?? 0;
  const isWrittenRaw = before && writes > before.writes && holders.length === 0 && !isMounted({ parts }, host);
  return {
    parts,
    writes,
    holders: holders.map((name) => [name, existsSync(sysfs.folder(name))]),
    rawWriteLooks: isWrittenRaw ? before.rawWriteLooks + 1 : 0,
  };
}

function descendsFrom(pid: string, ancestor: number, procfs: string): boolean {
  for (let at = pid; Number(at) > 0; ) {
    if (Number(at) === ancestor) return true;
    at = /^PPid:\s*(\d+)/m.exec(readAttribute(join(procfs, at, 'status')))?.[1] ?? '0';
  }
  return false;
}

function linkOf(path: string): string {
  try {
    return readlinkSync(path).replace(/ \(deleted\)$/, '');
  } catch {
    return '';
  }
}

function isOpenElsewhere(nodes: string[], procfs: string, agent: number): boolean {
  const holds = (pid: string) => {
    const folder = join(procfs, pid, 'fd');
    return listFolder(folder).some((fd) => nodes.includes(linkOf(join(folder, fd))));
  };
  const pids = listFolder(procfs).filter((name) => /^\d+$/.test(name));
  return pids.some((pid) => holds(pid) && !descendsFrom(pid, agent, procfs));
}

/** A disk that dies leaves its mount, its holder and its open descriptors behind. */
export function wasInUse(footprint: Footprint, host: HostPaths, agent: number): boolean {
  const sysfs = new Sysfs(host.sysfs);
  const nodes = footprint.parts.map(({ name }) => deviceNode(name));
  const swaps = readAttribute(join(host.procfs, 'swaps')).split(/\s|\\040/);

  if (footprint.rawWriteLooks >= 2 || isMounted(footprint, host)) return true;
  if (footprint.holders.some(([name, listed]) => !listed || existsSync(sysfs.folder(name)))) return true;
  return nodes.some((node) => swaps.includes(node)) || isOpenElsewhere(nodes, host.procfs, agent);
}

/** In a helper, since a host can have a million descriptors. */
export const WAS_IN_USE = plainRole('wasInUse', (request: { footprint: Footprint; host: HostPaths; agent: number }) =>
  wasInUse(request.footprint, request.host, request.agent),
);
