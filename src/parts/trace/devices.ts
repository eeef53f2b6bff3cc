// Which block devices a window must cover to see a target's I/O.
import { join } from 'node:path';
import { Sysfs } from '../../host/sysfs.ts';
import type { HostPaths, Location } from '../../model/target.ts';
import { readAttribute } from '../../util/text.ts';
import { packDevice } from './event.ts';
import type { TracedDevice } from './source.ts';

/** A hidden disk has no `dev` in sysfs. Undefined on kernels that do not tell its number at all. */
function numberOf(name: string, host: HostPaths): number | undefined {
  const rows = () => readAttribute(join(host.procfs, 'diskstats')).split('\n');
  const listed = () =>
    rows()
      .map((row) => row.trim().split(/\s+/))
      .find((row) => row[2] === name);

  const own = new Sysfs(host.sysfs).read(name, 'dev');
  const [major = 0, minor = 0] = (own ? own.split(':') : (listed() ?? [])).map(Number);
  return major > 0 ? packDevice(major, minor) : undefined;
}

export function withPaths(name: string, host: HostPaths, pathOf?: number): TracedDevice[] {
  const number = numberOf(name, host);
  if (number === undefined) return [];
  const paths = new Sysfs(host.sysfs).pathsOf(name);
  return [{ name, number, pathOf }, ...paths.flatMap((path) => withPaths(path, host, number))];
}

/** Whole disks, because the kernel maps a partition's I/O onto its disk before it is queued. */
export function tracedDevices({ tops, disks }: Location, host: HostPaths): TracedDevice[] {
  const sysfs = new Sysfs(host.sysfs);
  const names = new Set([...tops.map((top) => sysfs.wholeDisk(top)), ...disks.map(({ device }) => device)]);

  return [...names].flatMap((name) => withPaths(name, host));
}
