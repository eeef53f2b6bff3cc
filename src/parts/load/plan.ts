// A task's `load` keys, and the load that they stand for.

import * as z from 'zod';
import { choice, duration, flag, list, numeric, period, section, size, spelled, text } from '../../util/values.ts';
import type { Planning } from '../part.ts';
import type { LoadSettings } from './settings.ts';
import { checkLoad, DEFAULT_LOAD, parseCpuRange } from './settings.ts';

export const loadSchema = section({
  cpu: spelled(parseCpuRange)
    .optional()
    .describe("The host's total CPU use to hold, in percent, or a range like 20-80 for a curve."),
  cpu_mode: choice(['fixed', 'curve']).optional().describe('Default: curve for a range, else fixed.'),
  ncpus: numeric(z.int().min(0).max(4096))
    .optional()
    .describe('Hold the host at this many CPUs times `cpu`. Default: all.'),
  curve_period: period.optional().describe('Default: 24h.'),
  curve_peak: duration.optional().describe('Where in the period the curve peaks. Default: 0, midnight.'),
  utc: flag.optional().describe("Count the curve from midnight UTC, not the host's local midnight."),
  memory: size.optional().describe('Memory to keep resident.'),
  memory_sleep: duration.optional().describe('Pause for each page stirred. Default: 1ms.'),
  disk: size.optional().describe('The size of each file to churn.'),
  disk_paths: list(text).optional().describe("Folders to churn in. Default: the target's scratch folder."),
  disk_sleep: duration.optional().describe('Pause for each block copied. Default: 100ms.'),
  disk_block_size: size
    .refine((bytes) => bytes > 0, 'must be more than zero')
    .optional()
    .describe('Default: 32KiB.'),
  duration: period.optional().describe('Ends the run. Default: as long as fio or the trace runs.'),
  binary: text.optional().describe('Run this installed lookbusy in place of the built-in one.'),
});

export type LoadKeys = z.output<typeof loadSchema>;

export interface LoadPlan extends LoadSettings {
  duration?: number;
  binary?: string;
}

export const churnsInScratch = (plan: LoadPlan): boolean => plan.diskBytes > 0 && plan.diskPaths.length === 0;

function readLoad(load: LoadKeys, locate: Planning['locate']): LoadPlan {
  const cpu = load.cpu ?? { low: 0, high: 0 };
  return {
    cpu,
    curve: load.cpu_mode ? load.cpu_mode === 'curve' : cpu.high > cpu.low,
    cpus: load.ncpus,
    periodSeconds: load.curve_period ?? DEFAULT_LOAD.periodSeconds,
    peakSeconds: load.curve_peak ?? DEFAULT_LOAD.peakSeconds,
    utc: load.utc ?? false,
    memoryBytes: load.memory ?? 0,
    memorySleepSeconds: load.memory_sleep ?? DEFAULT_LOAD.memorySleepSeconds,
    diskBytes: load.disk ?? 0,
    diskPaths: load.disk_paths?.map(locate) ?? [],
    diskSleepSeconds: load.disk_sleep ?? DEFAULT_LOAD.diskSleepSeconds,
    diskBlockBytes: load.disk_block_size ?? DEFAULT_LOAD.diskBlockBytes,
    duration: load.duration,
    binary: load.binary?.includes('/') ? locate(load.binary) : load.binary,
  };
}

export function planLoad(keys: LoadKeys, { targets, locate, place, problems }: Planning): LoadPlan[] {
  const plan = readLoad(keys, locate);
  const report = (message: string) => problems.push({ ...place(), message });

  const fault = checkLoad(plan);
  if (fault) report(fault);
  if (!keys.cpu && !keys.memory && !keys.disk) report('applies no load; set "cpu", "memory" or "disk"');

  const lacksFolder = churnsInScratch(plan) && targets.some(({ kind }) => kind !== 'directory');
  if (lacksFolder) report('"disk" needs a directory target, or "disk_paths"');

  return targets.map(() => plan);
}
