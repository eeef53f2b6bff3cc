import type { Disk } from '../model/target.ts';
import type { Sysfs } from './sysfs.ts';

const NOT_A_DISK = /^(loop|z?ram|sr|fd|dm-|md|nbd|nullb|mtdblock)\d|^mmcblk\d+(boot\d|rpmb)$/;

/** Shell-style patterns: *, ? and [a-c]. */
export function matches(pattern: string, text: string): boolean {
  const source = pattern
    .trim()
    .replace(/^\/dev\//, '')
    .replace(/\[!?(?:\w|\w-\w)+\]|\*+|[^\w\s-]/g, (token) => {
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
    const wanted = NOT_A_DISK.test(name) ? patterns.some((pattern) => !/^[*?[]/.test(pattern)) : patterns.length > 0;
    return wanted && sysfs.sizeBytes(name) > 0 && sysfs.read(name, 'hidden') !== '1' && !/^nvme\d+c\d+n\d+$/.test(name);
  });
}

export function isExcluded(disk: Disk, exclude: string[]): boolean {
  const names = [disk.device, disk.model, disk.serial, disk.wwn].filter(Boolean);
  return exclude.some((pattern) => names.some((name) => matches(pattern, name)));
}
