import type { Disk } from '../model/target.ts';
import type { Sysfs } from './sysfs.ts';

/** Hardware that sysfs shows as it does a disk. */
const OTHER_MEDIA = /^(sr|fd|mtdblock)\d|^mmcblk\d+(boot\d|rpmb)$/;

/** The kernel makes it up, from other devices, a file, memory or the network. */
function isVirtual(sysfs: Sysfs, name: string): boolean {
  const hasHardware = ['device', 'serial', 'wwid'].some((entry) => sysfs.has(name, entry));
  const isStacked =
    sysfs.list(name, 'slaves').length > 0 || ['loop', 'dm', 'md'].some((entry) => sysfs.has(name, entry));
  // Ceph refuses to unmap a volume that is open, even for a probe.
  return !hasHardware || isStacked || sysfs.has(name, 'device/pool');
}

const bare = (pattern: string) => pattern.trim().replace(/^\/dev\//, '');

/** Shell-style patterns: *, ? and [a-c]. */
export function matches(pattern: string, text: string): boolean {
  const source = bare(pattern).replace(/\[!?(?:\w|\w-\w)+\]|\*+|[^\w\s-]/g, (token) => {
    if (token.startsWith('*')) return '.*';
    return token === '?' ? '.' : token.length > 1 ? token.replace('[!', '[^') : `\\${token}`;
  });
  try {
    return new RegExp(`^${source}$`, 'i').test(text);
  } catch {
    return false;
  }
}

/** Kernel names of the disks to probe. A virtual device counts only if a pattern spells its kind. */
export function discoverNames(sysfs: Sysfs, include: string[] | undefined): string[] {
  return sysfs.disks().filter((name) => {
    const patterns = (include ?? ['*']).filter((pattern) => matches(pattern, name));
    const isHidden = sysfs.read(name, 'hidden') === '1' || /^nvme\d+c\d+n\d+$/.test(name);
    if (patterns.length === 0 || isHidden || sysfs.sizeBytes(name) === 0) return false;

    const isNamed = patterns.some((pattern) => !/^[*?[]/.test(bare(pattern)));
    return isNamed || !(OTHER_MEDIA.test(name) || isVirtual(sysfs, name));
  });
}

export function isExcluded(disk: Disk, exclude: string[]): boolean {
  const names = [disk.device, disk.model, disk.serial, disk.wwn].filter(Boolean);
  return exclude.some((pattern) => names.some((name) => matches(pattern, name)));
}
