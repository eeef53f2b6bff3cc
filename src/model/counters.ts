// The kernel's running totals for a block device.
import { sum } from '../util/data.ts';

export interface OpCounters {
  /** Requests completed. */
  ios: number;
  bytes: number;
  /** Their latencies, added up. */
  seconds: number;
}

export interface DiskCounters {
  /** Of every kind. Merged ones count, so that this is comparable with the I/Os that a program submitted. */
  ios: number;
  bytes: number;
  busySeconds: number;
  read: OpCounters;
  write: OpCounters;
}

/** From the fields of a `stat` file in sysfs. */
export function parseCounters(stat: string): DiskCounters | undefined {
  const fields = stat.split(/\s+/).map(Number);
  if (fields.length < 11) return undefined;

  const at = (index: number) => fields[index] ?? 0;
  const op = (first: number) => ({ ios: at(first), bytes: at(first + 2) * 512, seconds: at(first + 3) / 1000 });
  const [read, write] = [op(0), op(4)];
  return {
    read,
    write,
    ios: sum([0, 1, 4, 5, 11, 12].map(at)),
    bytes: read.bytes + write.bytes,
    busySeconds: at(9) / 1000,
  };
}

function combine(a: DiskCounters, b: DiskCounters, sign: number): DiskCounters {
  const op = (name: 'read' | 'write') => ({
    ios: a[name].ios + sign * b[name].ios,
    bytes: a[name].bytes + sign * b[name].bytes,
    seconds: a[name].seconds + sign * b[name].seconds,
  });
  return {
    read: op('read'),
    write: op('write'),
    ios: a.ios + sign * b.ios,
    bytes: a.bytes + sign * b.bytes,
    busySeconds: a.busySeconds + sign * b.busySeconds,
  };
}

export const addCounters = (a: DiskCounters, b: DiskCounters): DiskCounters => combine(a, b, 1);

/** Undefined where a counter has wrapped, as the times do every 50 days of I/O, or was reset. */
export function countersSince(
  now: DiskCounters | undefined,
  before: DiskCounters | undefined,
): DiskCounters | undefined {
  if (!now || !before) return undefined;

  const change = combine(now, before, -1);
  const all = [change.ios, change.busySeconds, ...Object.values(change.read), ...Object.values(change.write)];
  return all.every((value) => value >= 0) ? change : undefined;
}
