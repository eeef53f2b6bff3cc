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

/** Whole disks, because the kernel maps a partition's I/O onto its disk before it is queued. */
export function tracedDevices({ tops, disks }: Location, host: HostPaths): TracedDevice[] {
  const sysfs = new Sysfs(host.sysfs);
  const names = new Set([...tops.map((top) => sysfs.wholeDisk(top)), ...disks.map(({ device }) => device)]);

  const describe = (name: string, pathOf?: number): TracedDevice[] => {
    const number = numberOf(name, host);
    if (number === undefined) return [];
    return [{ name, number, pathOf }, ...sysfs.pathsOf(name).flatMap((path) => describe(path, number))];
  };
  return [...names].flatMap((name) => describe(name));
}
