// Gives every file that the jobs name a scratch file, and works out how large each must be.

import type { ScratchFile } from '../../../../host/scratch.ts';
import { fingerprint, sum } from '../../../../util/data.ts';
import { formatBytes, MiB } from '../../../../util/format.ts';
import { ENGINES, OPTIONS } from '../check/option-table.ts';
import { type Findings, isOn, type Job, optionOf } from '../read/jobs.ts';
import { parseFioPercent } from '../read/numbers.ts';
import {
  amountOf,
  blockSizeOf,
  copiesOf,
  directions,
  largestOf,
  mostWritten,
  needsNewFile,
  reallyWrites,
} from '../workload.ts';
import { countOfFiles, fileUsesOf, groupsOf, type Slot, slotsOf } from './file-names.ts';

const MAX_FILES = 10_000;
const VERIFY_BYTES = 32 * MiB;
/** A file that was written under other values of these would read as corrupt. */
const SHAPES_CHECKSUMS = /^(verify|bs|ba$|offset|size|filesize|nrfiles|numjobs|kb_base|rw$|randseed|zone)/;
const ALTERS_CONTENT = [
  'zero_buffers',
  'buffer_pattern',
  'buffer_compress_percentage',
  'dedupe_percentage',
  'verify_pattern',
];

export interface Placed {
  /** Replaces the job's own placement and size options. */
  options: [string, string][];
  regionBytes: number;
  /** The scratch files of one copy of the job. */
  filesOf(copy: number): string[];
}

/** After such a job the file is gone, or no longer full of data that cannot be compressed. */
function spoilsFile(job: Job): boolean {
  const { writes, trims } = directions(job);
  const scratchOption = [...job.options.keys()].some((key) => OPTIONS.get(key)?.kind === 'scratch' && isOn(job, key));
  const scratchEngine = ENGINES.get(optionOf(job, 'ioengine') ?? '')?.kind === 'scratch';
  return scratchOption || scratchEngine || trims || (writes && ALTERS_CONTENT.some((key) => isOn(job, key)));
}

/**
 * temp.* goes after the run. data.* and work.* are kept, but only data.* is sure to hold what cannot
 * be compressed: btrfs serves compressed blocks from memory, even to direct reads.
 */
function kindOfFile(users: Job[]): 'temp' | 'work' | 'data' {
  const isRead = users.some((job) => directions(job).reads);
  if (users.some(spoilsFile) || (!isRead && users.some(needsNewFile))) return 'temp';
  return users.some((job) => reallyWrites(job) && !isOn(job, 'refill_buffers')) ? 'work' : 'data';
}

/** Whether two jobs name a file in common. */
export function shareFile(jobs: Job[], one: Job, other: Job): boolean {
  const { uses } = fileUsesOf(jobs, MAX_FILES);
  const keysOf = (job: Job) => uses.filter((use) => use.job === job).flatMap(groupsOf);
  return keysOf(one).some((key) => keysOf(other).includes(key));
}

/** A log that is written from its start needs no more room than its rate lets it fill. */
function roomForLog(job: Job): number {
  const isLog = needsNewFile(job) && optionOf(job, 'rw') === 'write';
  const bytes = isLog ? mostWritten(job, undefined) : undefined;
  return bytes ? Math.ceil(bytes / MiB) * MiB : Infinity;
}

const hasOwnSize = (job: Job) => Boolean(largestOf(job, 'filesize') || amountOf(job, 'size'));

/** Percentages become bytes, because a shared scratch file may be larger than this job needs. */
function measure(job: Job, fileCount: number, defaultBytes: number): Omit<Placed, 'filesOf'> & { fileBytes: number } {
  const block = blockSizeOf(job);
  const whole = largestOf(job, 'filesize') ?? defaultBytes;
  const options: Placed['options'] = [];
  const absolute = (key: string, base: number) => {
    const share = parseFioPercent(optionOf(job, key) ?? '');
    if (share === undefined) return amountOf(job, key) ?? 0;
    const bytes = Math.floor((share * base) / block) * block;
    options.push([key, String(bytes)]);
    return bytes;
  };
  const lastOffset = absolute('offset', whole) + absolute('offset_increment', whole) * (copiesOf(job) - 1);
  const size = absolute('size', whole * fileCount);
  // fio gives the last file whatever does not divide into whole blocks.
  const share = Math.ceil(size / fileCount) + (size % (fileCount * block) === 0 ? 0 : (fileCount - 1) * block);
  let fileBytes = largestOf(job, 'filesize') ?? lastOffset + share;
  if (!job.options.has('filesize') && size === 0) {
    fileBytes = lastOffset < whole ? whole : lastOffset + whole;
    options.push(['filesize', String(fileBytes)]);
  }
  return { options, regionBytes: size || fileBytes * fileCount, fileBytes };
}

export function layOut(
  jobs: Job[],
  target: { name: string; maxSize: number; fileSize: number },
  keepsChecksums: boolean,
  { problems, notices }: Findings,
): { files: ScratchFile[]; placed: Placed[]; total: number } {
  const { uses: named, clash } = fileUsesOf(jobs, MAX_FILES);
  const [first] = jobs;
  if (!first || sum(named.map(countOfFiles)) > MAX_FILES) {
    if (first) problems.push({ ...first.place, message: `the jobs use more than the limit of ${MAX_FILES} files` });
    return { files: [], placed: [], total: 0 };
  }
  if (clash) {
    const message = `job "${clash.name}" would share some files with a job of another filename_format, and here it does not`;
    notices.push({ ...clash.place, message: `${message}; give both the same format` });
  }

  const uses = named.map((use) => ({ ...use, keys: groupsOf(use), fileCount: slotsOf(use, 0).length }));
  const groups = [...new Set(uses.flatMap(({ keys }) => keys))];
  const usersOf = (key: string) => uses.filter(({ keys }) => keys.includes(key)).map(({ job }) => job);
  const prefixes = new Map(
    groups.map((key, index) => {
      if (keepsChecksums) {
        const format = [...first.options]
          .filter(([name]) => SHAPES_CHECKSUMS.test(name))
          .map(([name, { value }]) => `${name}=${value}`)
          .sort();
        return [key, `verify.${fingerprint([format, target.fileSize]).slice(0, 8)}-${index}`];
      }
      return [key, `${kindOfFile(usersOf(key))}.${index}`];
    }),
  );

  // As in fio, a job with no size takes its file as another job made it.
  const madeBytes = new Map<string, number>();
  for (const { job, keys, fileCount } of uses.filter((use) => hasOwnSize(use.job))) {
    const { fileBytes } = measure(job, fileCount, target.fileSize);
    for (const key of keys) madeBytes.set(key, Math.max(fileBytes, madeBytes.get(key) ?? 0));
  }

  const nameOf = ({ group, copy, file }: Slot) => `${prefixes.get(group)}.${copy}.${file}`;
  const attempt = (defaultBytes: number) => {
    const files = new Map<string, ScratchFile>();
    const placed = uses.map((use): Placed => {
      const { job, keys, format } = use;
      const isAlone = keys.every((key) => usersOf(key).length === 1);
      const wanted = Math.min(defaultBytes, isAlone ? roomForLog(job) : Infinity);
      const sizeless = Math.min(...keys.map((key) => madeBytes.get(key) ?? wanted));
      const { options, regionBytes, fileBytes } = measure(job, use.fileCount, sizeless);
      const { reads, trims } = directions(job);
      const needsContent = reads || trims || optionOf(job, 'allow_file_create') === '0';
      for (const name of slotsOf(use).map(nameOf)) {
        const other = files.get(name);
        const prefill = name.startsWith('temp') ? needsContent : !keepsChecksums;
        files.set(name, {
          name,
          bytes: Math.max(fileBytes, other?.bytes ?? 0),
          prefill: prefill || Boolean(other?.prefill),
        });
      }

      const copy = format?.perCopy ? '$jobnum' : '0';
      if (format) options.push(['filename_format', `${prefixes.get(format.group)}.${copy}.$filenum`]);
      for (const slot of use.named) options.push(['filename', nameOf(slot)]);
      return { options, regionBytes, filesOf: (index) => slotsOf(use, index).map(nameOf) };
    });
    const growth = jobs.some((job) => isOn(job, 'file_append')) ? 1 + sum(jobs.map(copiesOf)) : 1;
    return { files: [...files.values()], placed, total: sum([...files.values()].map(({ bytes }) => bytes)) * growth };
  };

  // Jobs with no size share what the others leave, down to 1 MiB for each file.
  let defaultBytes = keepsChecksums
    ? Math.min(VERIFY_BYTES, Math.ceil(target.fileSize / 4 / MiB) * MiB)
    : target.fileSize;
  let layout = attempt(defaultBytes);
  while (layout.total > target.maxSize && defaultBytes > MiB && !jobs.every(hasOwnSize)) {
    defaultBytes = Math.ceil(defaultBytes / 2 / MiB) * MiB;
    layout = attempt(defaultBytes);
  }
  if (layout.total > target.maxSize) {
    const job = jobs.find(hasOwnSize) ?? first;
    problems.push({
      ...((job.options.get('filesize') ?? job.options.get('size'))?.place ?? job.place),
      message: `the jobs need ${formatBytes(layout.total)} (${layout.total} bytes) of scratch space, but target "${target.name}" has a max_size of ${formatBytes(target.maxSize)}; raise that, or set a smaller ${job.options.has('filesize') ? 'filesize' : 'size'} in fio.options`,
    });
  }
  return layout;
}
