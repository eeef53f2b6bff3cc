// How blktrace names the files of one recording.
import { basename, dirname, join } from 'node:path';
import { listFolder } from './sysfs.ts';

export const isPerCpuFile = (path: string): boolean => /\.blktrace\.\d+$/.test(path);

/** "sda" and "sda.blktrace" stand for sda.blktrace.0, sda.blktrace.1 and so on. */
export function perCpuFiles(base: string): string[] {
  const prefix = `${basename(base).replace(/\.blktrace\.?$/, '')}.blktrace.`;
  const names = listFolder(dirname(base)).filter((name) => name.startsWith(prefix) && isPerCpuFile(name));
  return names.map((name) => join(dirname(base), name));
}
