// What a job will do, as far as its options tell.

import type { FioOp } from '../../../model/task.ts';
import { largest, sum } from '../../../util/data.ts';
import { isOn, type Job, optionOf } from './read/jobs.ts';
import { parseFioSize } from './read/numbers.ts';
import { secondsIn } from './render/plain-values.ts';

const DIRECTIONS = ['read', 'write', 'trim'] as const;
type Direction = (typeof DIRECTIONS)[number];

const PAGE = 4096;
/** A job that rests this long works in bursts, which the shortest interval can tell apart. */
const LONG_REST_SECONDS = 0.5;

export function amountOf(job: Job, key: string, text = optionOf(job, key)): number | undefined {
  return text === undefined ? undefined : parseFioSize(text, Number(optionOf(job, 'kb_base') ?? 1024));
}

/** The largest size in a list or range. */
export function largestOf(job: Job, key: string): number | undefined {
  const parts = (optionOf(job, key) ?? '').split(/[-:,]/).map((part) => amountOf(job, key, part.split('/')[0]) ?? 0);
  return amountOf(job, key) || largest(parts) || undefined;
}

export const copiesOf = (job: Job): number => amountOf(job, 'numjobs') || 1;
export const blockSizeOf = (job: Job): number =>
  largestOf(job, 'bssplit') ?? largestOf(job, 'bsrange') ?? largestOf(job, 'bs') ?? PAGE;

export function directions(job: Job): { reads: boolean; writes: boolean; trims: boolean } {
  if (job.options.has('read_iolog')) return { reads: true, writes: true, trims: false };
  const pattern = optionOf(job, 'rw')?.split(':')[0] ?? 'read';
  return {
    reads: /read|rw$/.test(pattern),
    writes: /write|rw$/.test(pattern),
    trims: pattern.includes('trim') || isOn(job, 'trim_percentage'),
  };
}

export function isDirect(job: Job): boolean {
  const last = [...job.options.keys()].findLast((key) => key === 'direct' || key === 'buffered');
  return last !== undefined && isOn(job, last) === (last === 'direct');
}

/** The largest time in a list or range. */
export const secondsOf = (job: Job, key: string): number =>
  largest(secondsIn(key, optionOf(job, key) ?? '').map((seconds) => seconds ?? 0));

export const engineOf = (job: Job): string => optionOf(job, 'ioengine') ?? 'psync';

/** With verify_only, a write job only reads. */
export const reallyWrites = (job: Job): boolean => directions(job).writes && !isOn(job, 'verify_only');

/** It waits for its writes to be durable as it goes, in calls that fio times. */
export const syncs = (job: Job): boolean => reallyWrites(job) && ['fsync', 'fdatasync'].some((key) => isOn(job, key));

/** Every size that the job's I/O can have, as far as its options name them. */
export function blockSizesOf(job: Job): number[] {
  const key = ['bssplit', 'bsrange', 'bs'].find((name) => job.options.has(name)) ?? 'bs';
  const items = (optionOf(job, key) ?? '').split(/[-:,]/);
  const sizes = items.flatMap((item) => amountOf(job, key, item.split('/')[0]) || []);
  return sizes.length > 0 ? sizes : [PAGE];
}

/** What it measures depends on whether its file exists: a part of a page is read first, and a sync skips the journal. */
export function needsNewFile(job: Job): boolean {
  if (!reallyWrites(job) || isOn(job, 'overwrite')) return false;
  const durable =
    syncs(job) || ['sync', 'sync_file_range', 'end_fsync', 'fsync_on_close'].some((key) => isOn(job, key));
  const partPages = isOn(job, 'bs_unaligned') || blockSizesOf(job).some((bytes) => bytes % PAGE !== 0);
  return durable || (partPages && !isDirect(job));
}

/** The longest that a healthy job goes without I/O on purpose. Undefined where there is no telling. */
export function longestPause(job: Job): number | undefined {
  if (job.options.has('read_iolog') || isOn(job, 'flow') || isOn(job, 'thinkcycles')) return undefined;

  const slowest = (key: string) => {
    const rates = (optionOf(job, key) ?? '').split(',').map((item) => amountOf(job, key, item) || Infinity);
    return Math.min(...rates);
  };
  const paced = Math.max(1 / slowest('rate_iops'), blockSizeOf(job) / slowest('rate'));
  // One Poisson gap in 500 million is longer than this.
  const spread = optionOf(job, 'rate_process') === 'poisson' ? 20 : 1;
  return secondsOf(job, 'startdelay') + secondsOf(job, 'thinktime') + paced * spread;
}

function isPaced(job: Job, op: Direction): boolean {
  const hasRate = ['rate', 'rate_iops'].some((key) => rateOf(job, key, op));
  const keepsPace = job.options.has('read_iolog') && !isOn(job, 'replay_no_stall');
  return hasRate || keepsPace || secondsOf(job, 'thinktime') > 0;
}

/** The ops whose rate every job that does them sets itself. */
export function pacedOps(jobs: Job[]): FioOp[] {
  const done = DIRECTIONS.filter((op) => jobs.some((job) => directions(job)[`${op}s`]));
  const paced = done.filter((op) => jobs.every((job) => !directions(job)[`${op}s`] || isPaced(job, op)));

  const ops: FioOp[] = [...paced];
  if (paced.includes('write')) ops.push('sync');
  if (paced.length === done.length) ops.push('mixed');
  return ops;
}

export function variesItself(job: Job): boolean {
  const verifiesInTurns = isOn(job, 'verify') && (amountOf(job, 'loops') ?? 1) > 1;
  const rests = secondsOf(job, 'thinktime') >= LONG_REST_SECONDS;
  return verifiesInTurns || rests || ['read_iolog', 'latency_target'].some((key) => job.options.has(key));
}

/** The longest that the jobs can take, where each has a runtime. */
export function longestSeconds(jobs: Job[]): number | undefined {
  if (jobs.some((job) => secondsOf(job, 'runtime') === 0)) return undefined;
  const stages: number[] = [];
  for (const job of jobs) {
    const seconds = sum(['startdelay', 'ramp_time', 'runtime'].map((key) => secondsOf(job, key)));
    const waits = isOn(job, 'stonewall') || job.options.has('wait_for');
    stages.push(waits ? seconds : Math.max(seconds, stages.pop() ?? 0));
  }
  return sum(stages);
}

/** fio lists rates as read,write,trim, and the last one given stands for those after it. */
function rateOf(job: Job, key: string, op: Direction): number | undefined {
  const rates = (optionOf(job, key) ?? '').split(',');
  return amountOf(job, key, rates[DIRECTIONS.indexOf(op)] ?? rates.at(-1)) || undefined;
}

/** The most that one run of the job writes, or undefined where only the disk's speed limits it. */
export function mostWritten(job: Job, regionBytes: number | undefined): number | undefined {
  if (!reallyWrites(job)) return 0;
  const block = blockSizeOf(job);
  const seconds = secondsOf(job, 'runtime') > 0 ? secondsOf(job, 'runtime') + secondsOf(job, 'ramp_time') : Infinity;
  const loops = amountOf(job, 'loops') || 1;
  const sized =
    isOn(job, 'time_based') || job.options.has('read_iolog') ? undefined : amountOf(job, 'io_size') || regionBytes;
  const bytes = Math.min(
    (rateOf(job, 'rate', 'write') ?? Infinity) * seconds,
    (rateOf(job, 'rate_iops', 'write') ?? Infinity) * block * seconds,
    isOn(job, 'time_based') ? Infinity : (amountOf(job, 'number_ios') || Infinity) * block * loops,
    (sized ?? Infinity) * loops,
  );
  // A synced write of part of a page still writes every page that it touches.
  const synced = ['fsync', 'fdatasync', 'sync'].some((key) => isOn(job, key));
  const overhead = synced && block % PAGE !== 0 ? (block + PAGE) / block : 1;
  return bytes === Infinity ? undefined : Math.ceil(bytes * overhead * copiesOf(job));
}
