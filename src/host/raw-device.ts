import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import type { HostPaths, Location } from '../model/target.ts';
import { absent, causeOf, codeOf } from '../util/errors.ts';
import { readAttribute } from '../util/text.ts';
import { within } from '../util/time.ts';
import { identify } from './identity.ts';
import { devicesOf, nameOfNode, readHostMounts, readMounts, unescapeOctal } from './mounts.ts';
import { deviceNumber, Sysfs } from './sysfs.ts';

/** What `allow_write` may say for this device, best first. A partition's differs from its disk's. */
export async function writeIdentities(sysfs: Sysfs, name: string): Promise<string[]> {
  const whole = sysfs.wholeDisk(name);
  const { id, serial, wwn } = await identify(sysfs, whole);
  const suffix = whole === name ? '' : `-part${sysfs.read(name, 'partition')}`;
  // The namespaces of an NVMe drive, and the volumes of some controllers, share a serial.
  const others = sysfs.disks().filter((other) => other !== whole && sysfs.read(other, 'hidden') !== '1');
  const known = await Promise.all(others.map((other) => within(2, identify(sysfs, other)).catch(absent)));
  const taken = known.flatMap((disk) => [disk?.id, disk?.serial, disk?.wwn]);
  return [...new Set([id, serial, wwn])]
    .filter((text) => text !== '' && !taken.includes(text))
    .map((text) => text + suffix);
}

/** How the device or any part of it is in use, if it is. */
export function useOf(name: string, host: HostPaths): string | undefined {
  const sysfs = new Sysfs(host.sysfs);
  const parts = [name, ...sysfs.partitions(name)];
  const overlapping = [...parts, sysfs.wholeDisk(name)];
  // In a container, its own mounts count as well as the host's.
  const ownMounts = host.rootfs ? readMounts(host.procfs) : [];
  for (const mount of [...ownMounts, ...readHostMounts(host)]) {
    const device = devicesOf(sysfs, mount).find((member) => overlapping.includes(member));
    if (device) return `${device} is mounted on ${mount.point}`;
  }
  const swaps = readAttribute(join(host.procfs, 'swaps')).split('\n');
  for (const part of overlapping) {
    const [holder] = sysfs.list(part, 'holders');
    if (holder) return `${part} is held by ${holder}`;
    if (swaps.some((line) => nameOfNode(sysfs, unescapeOctal(line.split(/\s/)[0] ?? '')) === part))
      return `${part} is in use as swap`;
    const loop = sysfs.disks().find((disk) => nameOfNode(sysfs, sysfs.read(disk, 'loop/backing_file')) === part);
    if (loop) return `${part} is held by ${loop}`;
  }
  return undefined;
}

async function checkWritable(path: string, name: string, optIn: string, host: HostPaths): Promise<void> {
  const identities = await writeIdentities(new Sysfs(host.sysfs), name);
  if (!identities.includes(optIn.trim())) {
    const actual = identities[0] ? `is "${identities[0]}"` : 'has no serial or WWN of its own to name it by';
    throw new Error(
      `refused to write: allow_write names "${optIn}", but ${path} ${actual}; check that it is the right disk`,
    );
  }
  const use = useOf(name, host);
  if (use) throw new Error(`refused to write to ${path}: ${use}; release it first`);
}

/**
 * Opens the device read-only. With `optIn`, it is checked for writing and claimed exclusively, so
 * that nothing can mount or assemble it while the handle is open.
 */
export async function openDevice(
  { path, tops }: Location,
  optIn: string | undefined,
  host: HostPaths,
): Promise<FileHandle> {
  const [name = ''] = tops;
  let handle: FileHandle;
  try {
    handle = await open(path, constants.O_RDONLY | (optIn === undefined ? 0 : constants.O_EXCL));
  } catch (error) {
    if (codeOf(error) === 'EBUSY') {
      throw new Error(
        `refused to write to ${path}: ${useOf(name, host) ?? 'another program has it open exclusively'}; release it first`,
      );
    }
    const fix = codeOf(error) === 'EACCES' ? '; run as root or in the "disk" group' : '';
    throw Object.assign(new Error(`cannot open ${path}: ${causeOf(error)}${fix}`), { code: codeOf(error) });
  }
  // Checked with the device open, so that the name cannot pass to another disk in between.
  try {
    const status = await handle.stat({ bigint: true });
    if (!status.isBlockDevice() || deviceNumber(status.rdev) !== new Sysfs(host.sysfs).read(name, 'dev')) {
      throw new Error(`${path} is no longer ${name}`);
    }
    if (optIn !== undefined) await checkWritable(path, name, optIn, host);
    return handle;
  } catch (error) {
    await handle.close();
    throw error;
  }
}
