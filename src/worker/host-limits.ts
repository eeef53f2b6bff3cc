// The limits of `abort_if` that concern the host and not the disk.
import { join } from 'node:path';
import { memoryField, pressure } from '../host/resources.ts';
import { aborted, type Ending } from '../model/record.ts';
import type { AbortLimits } from '../model/task.ts';
import { formatBytes, formatPercent } from '../util/format.ts';

const RESOURCES = ['cpu', 'io', 'memory'] as const;

export function checkHost(limits: AbortLimits, procfs: string): Ending | undefined {
  for (const resource of RESOURCES) {
    const key = `${resource}_pressure` as const;
    const limit = limits[key];
    if (limit === undefined) continue;

    const share = pressure(resource, procfs) ?? 0;
    if (share <= limit) continue;
    return aborted(key, `abort_if: ${resource} pressure is ${formatPercent(share)}, over ${formatPercent(limit)}`);
  }

  const available = memoryField(join(procfs, 'meminfo'), 'MemAvailable') ?? Infinity;
  if (available >= (limits.memory_below ?? 0)) return undefined;
  return aborted('memory_below', `abort_if: only ${formatBytes(available)} of memory is available`);
}

/** A guard that the host cannot serve must not look as if it were on. */
export function blindGuards(limits: AbortLimits, procfs: string): string[] {
  const limited = RESOURCES.filter((resource) => limits[`${resource}_pressure`] !== undefined);
  const blind = limited.filter((resource) => pressure(resource, procfs) === undefined);
  return blind.map(
    (name) => `abort_if.${name}_pressure has no effect: this kernel reports no pressure; boot it with psi=1`,
  );
}
