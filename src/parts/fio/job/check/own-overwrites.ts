// Whether a job file can fail its own verify on a healthy disk. A mismatch is then the job's fault, and no corruption.

import { isOn, type Job, optionOf } from '../read/jobs.ts';
import { amountOf, blockSizesOf, copiesOf, directions, reallyWrites } from '../workload.ts';

/** What one copy of a job works on. */
export interface Extent {
  job: Job;
  files: string[];
  from: number;
  to: number;
}

/** These decide what a block must hold to pass. */
const PATTERN_KEYS = ['verify', 'verify_interval', 'verify_offset', 'verify_pattern'];

/** With any of these, a job leaves some blocks of its region out. */
const SKIPPING_KEYS = ['io_size', 'number_ios', 'norandommap', 'random_distribution', 'zoneskip', 'blockalign'];

export const verifies = (job: Job) =>
  (isOn(job, 'verify') || job.options.has('verify_pattern')) && optionOf(job, 'do_verify') !== '0';
const changesData = (job: Job) => reallyWrites(job) || directions(job).trims;
const patternOf = (job: Job) => String([blockSizesOf(job), ...PATTERN_KEYS.map((key) => optionOf(job, key))]);

/** Jobs with the same path visit the same blocks. */
const pathOf = (job: Job) =>
  String([optionOf(job, 'rw')?.replace('read', 'write'), ...SKIPPING_KEYS.map((key) => optionOf(job, key))]);

export function writesEveryBlock(job: Job): boolean {
  const isPlain = /^(rand)?(trim)?write$/.test(optionOf(job, 'rw') ?? '');
  const isEnough = (amountOf(job, 'io_size') ?? 0) >= (amountOf(job, 'size') ?? Infinity);
  return isPlain && !SKIPPING_KEYS.some((key) => isOn(job, key) && !(key === 'io_size' && isEnough));
}

function passes(writer: Job, checker: Job): boolean {
  const filling = optionOf(writer, 'buffer_pattern');
  return patternOf(writer) === patternOf(checker) || (!!filling && filling === optionOf(checker, 'verify_pattern'));
}

export const overlap = (a: Extent, b: Extent) =>
  a.from < b.to && b.from < a.to && a.files.some((file) => b.files.includes(file));

/** `sized` gives an option's bytes, with a percentage worked out where it can be. */
export function extentsOf(
  job: Job,
  filesOf: (copy: number) => string[],
  sized: (key: string) => number | undefined,
): Extent[] {
  return Array.from({ length: copiesOf(job) }, (_, copy) => {
    const from = (sized('offset') ?? 0) + copy * (sized('offset_increment') ?? 0);
    const files = filesOf(copy);
    const bytesOfFile = (sized('size') ?? 0) / files.length || sized('filesize') || Infinity;
    return { job, files, from, to: from + bytesOfFile };
  });
}

export function runsBefore(jobs: Job[], earlier: Job, later: Job): boolean {
  const between = jobs.slice(jobs.indexOf(earlier) + 1, jobs.indexOf(later) + 1);
  return between.some((job) => isOn(job, 'stonewall')) || optionOf(later, 'wait_for') === earlier.name;
}

/** Two writes to one block may be in flight together, and nobody knows which lands last. */
function racesItself(job: Job): boolean {
  const repeatsBlocks = isOn(job, 'norandommap') || isOn(job, 'random_distribution');
  return reallyWrites(job) && repeatsBlocks && (amountOf(job, 'iodepth') ?? 1) > 1 && !isOn(job, 'serialize_overlap');
}

/** What is left of an extent in one file, once another is taken out. */
function without(rest: Extent, taken: Extent): Extent[] {
  if (!overlap(rest, taken)) return [rest];
  const sides = [
    { ...rest, to: taken.from },
    { ...rest, from: taken.to },
  ];
  return sides.filter(({ from, to }) => from < to);
}

/** Each block must have been written last by a job that wrote what this one expects. */
function faultInEarlier(checked: Extent, earlier: Extent[], cutShort: Job[]): string | undefined {
  const { job } = checked;
  let unwritten = checked.files.map((file) => ({ ...checked, files: [file] }));

  for (const writer of earlier.toReversed()) {
    if (!unwritten.some((rest) => overlap(rest, writer))) continue;
    if (!passes(writer.job, job)) {
      return `job "${job.name}" verifies what job "${writer.job.name}" wrote with another bs or verify; make them the same`;
    }
    const covers = writesEveryBlock(writer.job) || pathOf(writer.job) === pathOf(job);
    if (covers && !cutShort.includes(writer.job)) unwritten = unwritten.flatMap((rest) => without(rest, writer));
  }
  if (unwritten.length === 0) return undefined;
  return `job "${job.name}" verifies blocks that no job wrote; give it the writer's size, offset, nrfiles and rw`;
}

function faultAt(checked: Extent, all: Extent[], jobs: Job[], cutShort: Job[]): string | undefined {
  const { job } = checked;
  const writers = all.filter((other) => other !== checked && changesData(other.job) && overlap(other, checked));
  const rival = writers.find((other) => !runsBefore(jobs, other.job, job) && !runsBefore(jobs, job, other.job))?.job;
  if (rival === job)
    return `the copies of job "${job.name}" write over each other's blocks; add offset_increment, or drop filename`;
  if (rival)
    return `job "${rival.name}" writes the blocks that job "${job.name}" verifies; add stonewall, or give each a file`;
  if (racesItself(job)) return `job "${job.name}" can have two writes to one block in flight; add serialize_overlap=1`;
  if (reallyWrites(job)) return undefined;

  // With no writer, it checks what an earlier run left.
  const earlier = writers.filter((other) => runsBefore(jobs, other.job, job));
  return earlier.length > 0 ? faultInEarlier(checked, earlier, cutShort) : undefined;
}

/** The reason and its fix. `cutShort` are writers taken to end before their last block. */
export function ownOverwrite(extents: Extent[], jobs: Job[], cutShort: Job[] = []): string | undefined {
  for (const extent of extents.filter(({ job }) => verifies(job))) {
    const fault = faultAt(extent, extents, jobs, cutShort);
    if (fault) return fault;
  }
  return undefined;
}
