// What the host and this process's cgroups can spare.
import { dirname, join } from 'node:path';
import { sum } from '../util/data.ts';
import { formatBytes, KiB, MiB } from '../util/format.ts';
import { readAttribute } from '../util/text.ts';

export interface CpuTimes {
  cpus: number;
  /** Seconds, summed over the CPUs. */
  busy: number;
  total: number;
}

export function readCpuTimes(procfs = '/proc'): CpuTimes {
  const stat = readAttribute(join(procfs, 'stat'));
  // The fields after the eighth count guests, which the first ones already include.
  const ticks = stat.slice(0, stat.indexOf('\n')).split(/\s+/).slice(1, 9).map(Number);
  const total = sum(ticks) / 100;
  return { cpus: stat.match(/^cpu\d/gm)?.length ?? 1, busy: total - ((ticks[3] ?? 0) + (ticks[4] ?? 0)) / 100, total };
}

/** A "Name: 123 kB" line of meminfo or a process's status, in bytes. */
export function memoryField(file: string, name: string): number | undefined {
  const amount = new RegExp(String.raw`^${name}:\s*(\d+)`, 'm').exec(readAttribute(file))?.[1];
  return amount === undefined ? undefined : Number(amount) * KiB;
}

/** The share of the last 10 s in which some task waited for the resource. */
export function pressure(resource: 'cpu' | 'io' | 'memory', procfs: string): number | undefined {
  const percent = /^some avg10=([\d.]+)/.exec(readAttribute(join(procfs, 'pressure', resource)))?.[1];
  return percent === undefined ? undefined : Number(percent) / 100;
}

/** This process's cgroup and all above it, in version 1 or 2. A limit may sit on any of them. */
function cgroupFolders(controller: string, root: string): string[] {
  const lines = readAttribute(join(root, 'proc/self/cgroup')).split('\n');
  return lines.flatMap((line) => {
    const [, controllers, path] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (!path || (controllers && !controllers.split(',').includes(controller))) return [];
    const levels = [path];
    for (let level = path; level !== '/'; level = dirname(level)) levels.push(dirname(level));
    return levels.map((level) => join(root, 'sys/fs/cgroup', controllers ? controller : '', level));
  });
}

const limit = (text: string | undefined) => (Number(text) > 0 ? Number(text) : Infinity);

/** In CPUs; Infinity without a quota. */
export function cpuQuota(root = '/'): number {
  const quotas = cgroupFolders('cpu', root).map((folder) => {
    const read = (file: string) => readAttribute(join(folder, file));
    const [quota, period] = (read('cpu.max') || `${read('cpu.cfs_quota_us')} ${read('cpu.cfs_period_us')}`).split(' ');
    return limit(quota) / (Number(period) || 1);
  });
  return Math.min(...quotas);
}

/** What can be taken while the host keeps 5% and each cgroup 64 MiB. */
export function spareMemory(root = '/'): number {
  const meminfo = join(root, 'proc/meminfo');
  const reserve = Math.max(128 * MiB, (memoryField(meminfo, 'MemTotal') ?? 0) * 0.05);
  const headrooms = cgroupFolders('memory', root).map((folder) => {
    const read = (file: string) => readAttribute(join(folder, file));
    const most = Math.min(...['memory.max', 'memory.high', 'memory.limit_in_bytes'].map((file) => limit(read(file))));
    const cache = [...read('memory.stat').matchAll(/^(?:total_)?inactive_file (\d+)/gm)].at(-1)?.[1] ?? 0;
    return most - Number(read('memory.current') || read('memory.usage_in_bytes')) + Number(cache) - 64 * MiB;
  });
  return Math.max(0, Math.min((memoryField(meminfo, 'MemAvailable') ?? 0) - reserve, ...headrooms));
}

export function checkMemory(bytes: number): void {
  const spare = bytes > 0 ? spareMemory() : 0;
  if (bytes > spare)
    throw new Error(
      `cannot take ${formatBytes(bytes)} of memory: the host can spare only ${formatBytes(spare)}; ask for less`,
    );
}
