// Direct I/O must come in whole sectors, and a disk's may be larger than a job's blocks.
import { formatBytes } from '../../../../util/format.ts';
import type { Job } from '../read/jobs.ts';
import type { FioSettings } from '../settings.ts';
import { blockSizesOf, isDirect } from '../workload.ts';

export interface DirectBlocks {
  /** Of the jobs that do direct I/O. */
  sizes: { job: string; bytes: number }[];
  /** They are a profile's own, which grow to the sector. */
  stretch: boolean;
}

export function directBlocksOf(jobs: Job[], { profile, options }: FioSettings): DirectBlocks {
  const sizes = jobs.filter(isDirect).flatMap((job) => blockSizesOf(job).map((bytes) => ({ job: job.name, bytes })));
  const isOverridden = Object.keys(options).some((key) => /^(bs|blocksize)(range|split|_range)?$/i.test(key));
  return { sizes, stretch: profile !== undefined && !isOverridden };
}

export function sectorMismatch({ sizes, stretch }: DirectBlocks, sectorBytes: number): string | undefined {
  const mismatch = sizes.find(({ bytes }) => bytes % sectorBytes !== 0);
  if (!mismatch || stretch) return undefined;

  const does = `job "${mismatch.job}" does direct I/O in blocks of ${formatBytes(mismatch.bytes)}`;
  return `${does}, an invalid argument where sectors are ${sectorBytes} bytes; set bs to a multiple of ${sectorBytes}`;
}

/** The job file, with a profile's blocks rounded up to whole sectors. */
export function fittedToSector(text: string, { sizes, stretch }: DirectBlocks, sectorBytes: number): string {
  const mismatch = stretch && sizes.find(({ bytes }) => bytes % sectorBytes !== 0);
  return mismatch ? text.replace(/^bs=.*$/m, `bs=${Math.ceil(mismatch.bytes / sectorBytes) * sectorBytes}`) : text;
}
