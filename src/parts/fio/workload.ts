// What a job will do, as far as its options tell.
import { largest, sum } from '../../util/data.ts';
import { isOn, type Job, optionOf } from './jobs.ts';
import { parseFioSeconds, parseFioSize } from './numbers.ts';

const PAGE = 4096;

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

const secondsOf = (job: Job, key: string) =>
  largest(
    (optionOf(job, key) ?? '').split(key === 'startdelay' ? /[-:]/ : /$^/).map((part) => parseFioSeconds(part) ?? 0),
  );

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
function writeRate(job: Job, key: string): number | undefined {
  const [read, write = read] = (optionOf(job, key) ?? '').split(',');
  return amountOf(job, key, write) || undefined;
}

/** The most that one run of the job writes, or undefined where only the disk's speed limits it. */
export function mostWritten(job: Job, regionBytes: number | undefined): number | undefined {
  if (!directions(job).writes) return 0;
  const block = blockSizeOf(job);
  const seconds = secondsOf(job, 'runtime') > 0 ? secondsOf(job, 'runtime') + secondsOf(job, 'ramp_time') : Infinity;
  const loops = amountOf(job, 'loops') || 1;
  const sized =
    isOn(job, 'time_based') || job.options.has('read_iolog') ? undefined : amountOf(job, 'io_size') || regionBytes;
  const bytes = Math.min(
    (writeRate(job, 'rate') ?? Infinity) * seconds,
    (writeRate(job, 'rate_iops') ?? Infinity) * block * seconds,
    isOn(job, 'time_based') ? Infinity : (amountOf(job, 'number_ios') || Infinity) * block * loops,
    (sized ?? Infinity) * loops,
  );
  // A synced write of part of a page still writes every page that it touches.
  const synced = ['fsync', 'fdatasync', 'sync'].some((key) => isOn(job, key));
  const overhead = synced && block % PAGE !== 0 ? (block + PAGE) / block : 1;
  return bytes === Infinity ? undefined : Math.ceil(bytes * overhead * copiesOf(job));
}
