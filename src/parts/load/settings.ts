import { formatBytes } from '../../util/format.ts';

export interface LoadSettings {
  /** Percent. */
  cpu: { low: number; high: number };
  curve: boolean;
  /** Hold the host at this many CPUs times the level. Undefined is all of them. */
  cpus?: number;
  periodSeconds: number;
  peakSeconds: number;
  utc: boolean;
  memoryBytes: number;
  memorySleepSeconds: number;
  diskBytes: number;
  diskPaths: string[];
  diskSleepSeconds: number;
  diskBlockBytes: number;
}

export const DEFAULT_LOAD = {
  periodSeconds: 86400,
  peakSeconds: 0,
  memorySleepSeconds: 0.001,
  diskSleepSeconds: 0.1,
  diskBlockBytes: 32768,
};

export function parseCpuRange(text: string): LoadSettings['cpu'] {
  const [, low, high = low] = /^(\d+(?:\.\d+)?)\s*%?(?:\s*-\s*(\d+(?:\.\d+)?)\s*%?)?$/.exec(text.trim()) ?? [];
  if (!(Number(low) <= Number(high) && Number(high) <= 100)) {
    throw new Error(`"${text}" is not a CPU level; use 0 to 100, or a rising range like 20-80`);
  }
  return { low: Number(low), high: Number(high) };
}

/** What is wrong with the settings taken together, if anything. */
export function checkLoad(load: LoadSettings): string | undefined {
  if (load.curve && load.periodSeconds < 1) return "the curve's period is too short; use 1s or more";
  if (load.curve && load.peakSeconds > load.periodSeconds)
    return "the curve's peak lies outside its period; use an earlier peak";
  if (load.diskBytes > 0 && (load.diskBlockBytes < 4 || load.diskBlockBytes > Math.min(load.diskBytes, 2 ** 30))) {
    return `a block of ${formatBytes(load.diskBlockBytes)} does not suit a file of ${formatBytes(load.diskBytes)}; use 4 bytes to 1GiB, and no more than the file`;
  }
  return undefined;
}

export const usesCpu = (load: LoadSettings): boolean =>
  load.cpus !== 0 && (load.curve ? load.cpu.high : load.cpu.low) > 0;

/** Where the curve peaks, in seconds after a multiple of the period since the epoch. */
export const utcPeakSeconds = (load: LoadSettings, now: number): number =>
  load.peakSeconds + (load.utc ? 0 : new Date(now).getTimezoneOffset() * 60);

/** The share of the whole host's CPU that is asked for at a time. */
export function cpuTarget(load: LoadSettings, hostCpus: number, now: number): number {
  const { low, high } = load.cpu;
  const phase = (now / 1000 - utcPeakSeconds(load, now)) / load.periodSeconds;
  const percent = load.curve ? low + ((high - low) * (1 + Math.cos(2 * Math.PI * phase))) / 2 : low;
  return Math.min(1, ((percent / 100) * (load.cpus ?? hostCpus)) / hostCpus);
}
