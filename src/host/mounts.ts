import { basename, join } from 'node:path';
import type { HostPaths } from '../model/target.ts';
import { readAttribute } from '../util/text.ts';
import type { Sysfs } from './sysfs.ts';

export interface Mount {
  /** "major:minor". btrfs and network filesystems have made-up numbers. */
  number: string;
  /** The folder of the filesystem that is mounted. A bind mount's is not "/". */
  root: string;
  point: string;
  type: string;
  source: string;
  readOnly: boolean;
  /** Where an overlay keeps what is written to it. */
  upper?: string;
}

export const unescapeOctal = (text: string): string =>
  text.replace(/\\([0-7]{3})/g, (_whole, digits) => String.fromCharCode(Number.parseInt(digits, 8)));

function parseMount(line: string): Mount[] {
  const [head = '', tail] = line.split(' - ');
  if (!tail) return [];

  const [, , number = '', root = '', point = '', options = ''] = head.split(' ');
  const [type = '', source = '', superOptions = ''] = tail.split(' ');
  const readOnly = [options, superOptions].some((list) => list.split(',').includes('ro'));
  const upper = /(?:^|,)upperdir=([^,]+)/.exec(superOptions)?.[1];
  return [
    {
      number,
      type,
      readOnly,
      root: unescapeOctal(root),
      point: unescapeOctal(point),
      source: unescapeOctal(source),
      upper: upper && unescapeOctal(upper),
    },
  ];
}

export function readMounts(procfs: string): Mount[] {
  const text = readAttribute(join(procfs, 'self/mountinfo')) || readAttribute(join(procfs, '1/mountinfo'));
  return text.split('\n').flatMap(parseMount);
}

/** In a container, these are not the ones that the agent's own paths lead through. */
export function readHostMounts({ procfs, rootfs }: HostPaths): Mount[] {
  return rootfs ? readAttribute(join(procfs, '1/mountinfo')).split('\n').flatMap(parseMount) : readMounts(procfs);
}

/** The mount that serves a path with no symlinks in it. `number` is the path's own, from stat. */
export function mountOf(mounts: Mount[], path: string, number?: string): Mount | undefined {
  const above = mounts.filter(({ point }) => `${path}/`.startsWith(point.replace(/\/?$/, '/')));
  // A later mount can hide a deeper one, and the number tells. A btrfs subvolume's matches none.
  const same = above.filter((mount) => mount.number === number);
  return (same.length > 0 ? same : above).toSorted((a, b) => a.point.length - b.point.length).at(-1);
}

/** The kernel's name for a path under /dev, without following links that a container may lack. */
export function nameOfNode(sysfs: Sysfs, path: string): string | undefined {
  if (!path.startsWith('/dev/')) return undefined;
  const name = basename(path);
  if (path.startsWith('/dev/mapper/')) return sysfs.disks().find((disk) => sysfs.read(disk, 'dm/name') === name);
  return sysfs.has(name, 'dev') ? name : undefined;
}

/** The block devices that a filesystem is on; none for a network filesystem. */
export function devicesOf(sysfs: Sysfs, mount: Mount): string[] {
  const name =
    (mount.number.startsWith('0:') ? undefined : sysfs.nameOf(mount.number)) ?? nameOfNode(sysfs, mount.source);
  if (!name) return [];
  return mount.type === 'btrfs' ? sysfs.btrfsMembers(name) : [name];
}
