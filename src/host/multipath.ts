// Disks that the host reaches by several paths, each of which is a block device of its own.
import { realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Sysfs } from './sysfs.ts';

/** SCSI's access states in which a path refuses reads. */
const NOT_SERVING = ['standby', 'unavailable', 'transitioning'];

const wwnOf = (sysfs: Sysfs, name: string) => sysfs.read(name, 'device/wwid') || sysfs.read(name, 'wwid');

/** The other paths to the same disk. NVMe's own are hidden behind one device, and are none of these. */
export function otherPaths(sysfs: Sysfs, name: string): string[] {
  const wwn = wwnOf(sysfs, name);
  if (wwn === '') return [];

  const twins = sysfs.disks().filter((other) => other !== name && wwnOf(sysfs, other) === wwn);
  return twins.filter((other) => sysfs.read(other, 'hidden') !== '1');
}

/** Hosts, sessions and ports are numbered in the order in which they come up, so those numbers are left out. */
function routeOf(sysfs: Sysfs, name: string): string {
  try {
    const route = relative(sysfs.root, realpathSync(join(sysfs.folder(name), 'device')));
    const port = sysfs.read(name, 'device/sas_address');
    return `${route.replace(/(host|session|target|rport-|port-|end_device-|expander-|\/)\d+(?=[:/])/g, '$1')}${port}`;
  } catch {
    return name;
  }
}

/** What tells this path from the others through a reboot. Undefined for a disk with only one. */
export function pathKey(sysfs: Sysfs, name: string): string | undefined {
  const others = otherPaths(sysfs, name);
  const isMapped = sysfs.list(name, 'holders').some((holder) => sysfs.read(holder, 'dm/uuid').startsWith('mpath-'));
  if (others.length === 0 && !isMapped) return undefined;

  const route = routeOf(sysfs, name);
  return others.some((other) => routeOf(sysfs, other) === route) ? name : route;
}

export const isStandby = (sysfs: Sysfs, name: string): boolean =>
  NOT_SERVING.includes(sysfs.read(name, 'device/access_state'));
