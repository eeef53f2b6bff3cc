// Looks at targets outside a run: at start, on a reload, and for `check`.

import { lstatSync } from 'node:fs';
import { statfs } from 'node:fs/promises';
import { join } from 'node:path';
import type { Disk, HostPaths, Location, Target } from '../model/target.ts';
import { sum } from '../util/data.ts';
import { absent, messageOf } from '../util/errors.ts';
import { within } from '../util/time.ts';
import { plainRole } from './helper.ts';
import { identifyDiscovered } from './identity.ts';
import { locate, TargetMissing, whyUnusable } from './locate.ts';
import { lockNames, tryLock } from './lock.ts';
import { useOf, writeIdentities } from './raw-device.ts';
import { Scratch, scratchPath } from './scratch.ts';
import { listFolder, Sysfs } from './sysfs.ts';

export interface Inspection {
  location?: Location;
  missing?: boolean;
  /** Why runs would fail. */
  fault?: string;
  /** What allow_write would have to say. */
  writeId?: string;
  /** For scratch files: what is free, and what they take already. */
  roomBytes?: number;
}

/** Removes what a crash left in the scratch folder, unless a run has the disk. */
async function sweepScratch(location: Location): Promise<void> {
  const scratch = await Scratch.open(location, false);
  for (const name of lockNames(location)) if (!(await tryLock(name, { task: 'clean-up' }))) return;
  await scratch.sweep();
}

async function roomIn(location: Location): Promise<number | undefined> {
  const { bavail, blocks, bsize } = await statfs(location.path);
  const folder = scratchPath(location);
  const taken = listFolder(folder).map((name) => lstatSync(join(folder, name)).size);
  // Some FUSE filesystems report no size at all.
  return blocks > 0 ? bavail * bsize + sum(taken) : undefined;
}

async function inspectTarget(request: { target: Target; host: HostPaths; sweep: boolean }): Promise<Inspection> {
  const { target, host, sweep } = request;
  try {
    const location = await locate(
      target.kind === 'directory' && !sweep ? { ...target, create: false } : target,
      undefined,
      host,
    );
    if (target.kind !== 'device') {
      if (sweep) await sweepScratch(location).catch(absent);
      return {
        location,
        fault: whyUnusable(location),
        roomBytes: sweep ? undefined : await roomIn(location).catch(absent),
      };
    }
    const [name = ''] = location.tops;
    const identities = await writeIdentities(new Sysfs(host.sysfs), name);
    const mismatch = identities.includes(target.allowWrite?.trim() ?? '')
      ? undefined
      : 'allow_write names another device';
    const refusal = target.allowWrite && (mismatch ?? useOf(name, host));
    return { location, writeId: identities[0], fault: refusal ? `writes will be refused: ${refusal}` : undefined };
  } catch (error) {
    return { missing: error instanceof TargetMissing, fault: messageOf(error) };
  }
}

/** Null for a disk that does not answer, so that it holds up no other. */
function identifyDisks({ names, host }: { names: string[]; host: HostPaths }): Promise<(Disk | null)[]> {
  const sysfs = new Sysfs(host.sysfs);
  return Promise.all(names.map((name) => within(5, identifyDiscovered(sysfs, name)).catch(() => null)));
}

export const INSPECT = plainRole('inspect', inspectTarget);
export const IDENTIFY = plainRole('identify', identifyDisks);
