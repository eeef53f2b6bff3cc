import { release } from 'node:os';

export function isKernelBefore(major: number, minor: number, version = release()): boolean {
  const [ownMajor = 0, ownMinor = 0] = version.split('.').map((part) => Number.parseInt(part, 10));
  return ownMajor < major || (ownMajor === major && ownMinor < minor);
}
