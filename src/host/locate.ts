// Finds what a target is on. These calls can hang with the disk, so only child processes make them.

import { mkdir, realpath, stat } from 'node:fs/promises';
import type { HostPaths, Location, Target } from '../model/target.ts';
import { isInMemory } from '../model/target.ts';
import { largest } from '../util/data.ts';
import { absent, causeOf, codeOf } from '../util/errors.ts';
import { identify, identifyDiscovered } from './identity.ts';
import { devicesOf, mountOf, readMounts } from './mounts.ts';
import { restingMount } from './overlays.ts';
import { deviceNode, deviceNumber, Sysfs } from './sysfs.ts';

/** The target is not there, as opposed to there and failing. */
export class TargetMissing extends Error {}

async function describe(sysfs: Sysfs, tops: string[], fallback: string): Promise<Omit<Location, 'path'>> {
  const names = [...new Set(tops.flatMap((top) => sysfs.disksBeneath(top)))].sort();
  const disks = await Promise.all(names.map((name) => identify(sysfs, name)));
  const [top] = tops;
  return { device: (names.length === 1 ? names[0] : top && sysfs.wholeDisk(top)) ?? fallback, tops, disks };
}

async function resolvePath(path: string, kind: string): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT')
      throw new TargetMissing(`${kind} ${path} does not exist; check the path, and that the disk is attached`);
    throw Object.assign(new Error(`${kind} ${path}: ${causeOf(error)}`), { code: codeOf(error) });
  }
}

async function locateDirectory(given: string, host: HostPaths): Promise<Location> {
  const path = await resolvePath(given, 'directory');
  const status = await stat(path, { bigint: true });
  if (!status.isDirectory()) throw new Error(`${given} is not a directory; for a block device use "device:"`);
  const number = deviceNumber(status.dev);
  const mounts = readMounts(host.procfs);
  const unlisted = { number, root: '/', point: path, type: 'unknown', source: '', readOnly: false };
  const mount = mountOf(mounts, path, number) ?? unlisted;
  const resting = await restingMount(mounts, mount);

  const { type, readOnly, point } = mount;
  const filesystem = { type, readOnly, number, point, beneath: resting === mount ? undefined : resting.type };
  const sysfs = new Sysfs(host.sysfs);
  return { ...(await describe(sysfs, devicesOf(sysfs, resting), mount.source)), path, filesystem };
}

async function locateDevice(given: string, sysfs: Sysfs, discovered?: string): Promise<Location> {
  const path = await resolvePath(given, 'device');
  const status = await stat(path, { bigint: true });
  if (!status.isBlockDevice()) throw new Error(`${given} is not a block device; for a folder use "directory:"`);
  const number = deviceNumber(status.rdev);
  const name = sysfs.nameOf(number);
  if (!name || sysfs.sizeBytes(name) === 0 || (discovered && name !== discovered)) {
    throw new TargetMissing(`device ${given} is gone: no disk stands behind it`);
  }
  const isPlainDisk = discovered && sysfs.list(name, 'slaves').length === 0;
  if (isPlainDisk) return { device: name, tops: [name], disks: [await identifyDiscovered(sysfs, name)], path };
  return { ...(await describe(sysfs, [name], name)), path, ...(discovered && { device: discovered }) };
}

/** `disk` names one of a discover target's disks. */
export async function locate(target: Target, disk: string | undefined, host: HostPaths): Promise<Location> {
  switch (target.kind) {
    case 'host':
      return { device: '', tops: [], disks: [], path: '/' };
    case 'directory':
      if (target.create) await mkdir(target.path, { recursive: true, mode: 0o700 }).catch(absent);
      return locateDirectory(target.path, host);
    case 'device':
      return locateDevice(target.path, new Sysfs(host.sysfs));
    case 'discover':
      return locateDevice(deviceNode(disk ?? ''), new Sysfs(host.sysfs), disk);
  }
}

/** The empty folder that an unmount leaves is on another disk, which must not pass for this one. */
export function checkStillMounted({ path, filesystem }: Location, mountPoint: string | undefined): void {
  if (!filesystem || !mountPoint) return;
  const wasInside = `${path}/`.startsWith(`${mountPoint}/`);
  if (!wasInside || filesystem.point.length >= mountPoint.length) return;
  throw new TargetMissing(
    `${mountPoint} is no longer mounted; mount it again, or restart the agent to probe the disk beneath`,
  );
}

/** Why a probe here would measure no disk, if so. */
export function whyUnusable({ path, filesystem }: Location): string | undefined {
  if (!filesystem || !isInMemory(filesystem.type)) return undefined;
  return `${path} is on ${filesystem.type}, which is memory and not a disk; choose a directory on the disk to probe`;
}

/** What direct I/O must be a multiple of. Other filesystems than these take any size, through their cache. */
export function sectorBytesOf({ tops, filesystem }: Location, host: HostPaths): number {
  if (filesystem && !['ext2', 'ext3', 'ext4', 'xfs'].includes(filesystem.type)) return 1;

  const sysfs = new Sysfs(host.sysfs);
  return largest(tops.map((top) => Number(sysfs.read(sysfs.wholeDisk(top), 'queue/logical_block_size')))) || 1;
}
