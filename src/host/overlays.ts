// Looks through filesystems that only pass I/O on to another. These calls can hang with it.

import { realpath, stat, statfs } from 'node:fs/promises';
import { isInMemory } from '../model/target.ts';
import { absent } from '../util/errors.ts';
import { within } from '../util/time.ts';
import type { Mount } from './mounts.ts';
import { mountOf } from './mounts.ts';
import { deviceNumber } from './sysfs.ts';

const MAX_DEPTH = 4;

/** An overlay reports the size of what it rests on. */
async function sizeOf(path: string): Promise<string | undefined> {
  const status = await within(1, statfs(path)).catch(absent);
  return status && `${status.bsize * status.blocks}`;
}

async function mountServing(mounts: Mount[], folder: string): Promise<Mount | undefined> {
  const path = await realpath(folder).catch(absent);
  if (!path) return undefined;

  const status = await stat(path, { bigint: true }).catch(absent);
  return status?.isDirectory() ? mountOf(mounts, path, deviceNumber(status.dev)) : undefined;
}

async function beneathOverlay(mounts: Mount[], overlay: Mount, upper: string): Promise<Mount | undefined> {
  const size = await sizeOf(overlay.point);
  const named = await mountServing(mounts, upper);
  if (named && named !== overlay && (await sizeOf(upper)) === size) return named;

  // In a container the upper folder is out of sight, but files such as /etc/hosts come from the same filesystem.
  const onDisks = mounts.filter(
    ({ source, type }) => source.startsWith('/dev/') && !isInMemory(type) && !type.startsWith('fuse'),
  );
  const distinct = [...new Map(onDisks.map((mount) => [mount.number, mount])).values()];
  const sizes = await Promise.all(distinct.map(({ point }) => sizeOf(point)));
  const alike = distinct.filter((_mount, index) => size !== undefined && sizes[index] === size);
  return alike.length === 1 ? alike[0] : undefined;
}

async function nextBeneath(mounts: Mount[], mount: Mount): Promise<Mount | undefined> {
  if (mount.upper) return beneathOverlay(mounts, mount, mount.upper);

  // bindfs and its kin give the folder that they mirror as their source, which may be the one that they cover.
  const mirrors = /^(fuse($|\.)|ecryptfs)/.test(mount.type) && /^\/(?!dev\/)/.test(mount.source);
  if (!mirrors) return undefined;
  const others = mounts.filter((other) => other !== mount);
  return mountServing(others, mount.source);
}

/** The mount that the I/O ends on, which is the given one unless that passes it on. */
export async function restingMount(mounts: Mount[], top: Mount): Promise<Mount> {
  let mount = top;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const beneath = await nextBeneath(mounts, mount);
    if (!beneath) break;
    mount = beneath;
  }
  return mount;
}
