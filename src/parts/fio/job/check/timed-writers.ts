// Writers that a runtime may end before they have written all that a later job verifies. Only a run can tell.

import { isOn, type Job, optionOf } from '../read/jobs.ts';
import { reallyWrites, secondsOf } from '../workload.ts';
import { type Extent, overlap, ownOverwrite, runsBefore, verifies, writesEveryBlock } from './own-overwrites.ts';

/** Bytes of each of several files. Without `to`, it goes on to the end of the device. */
export interface Span {
  files: number;
  from: number;
  to?: number;
}

export interface TimedWriter {
  name: string;
  seconds: number;
  /** What a verify needs from its copies, at the least. Empty where fio's report cannot show that it fell short. */
  needed: Span[];
}

const hasShares = (job: Job) => ['size', 'offset', 'offset_increment'].some((key) => optionOf(job, key)?.includes('%'));

function sharedSpan(written: Extent, checked: Extent): Span {
  const to = Math.min(written.to, checked.to);
  return {
    files: written.files.filter((file) => checked.files.includes(file)).length,
    from: Math.max(written.from, checked.from),
    to: to === Infinity ? undefined : to,
  };
}

function neededFrom(writer: Job, extents: Extent[], jobs: Job[]): Span[] {
  // fio's report leaves out what is written during the ramp.
  const isCountable = writesEveryBlock(writer) && !isOn(writer, 'ramp_time') && !jobs.some(hasShares);
  const hasNoStandIn = ownOverwrite(extents, jobs, [writer]) !== undefined;
  if (!isCountable || !hasNoStandIn) return [];

  const checks = extents.filter(({ job }) => verifies(job) && !reallyWrites(job) && runsBefore(jobs, writer, job));
  const copies = extents.filter(({ job }) => job === writer);
  return copies.flatMap((written) => {
    const checked = checks.find((other) => overlap(written, other));
    return checked ? sharedSpan(written, checked) : [];
  });
}

/** `isReportedAlone` says whether fio's report has a job's own figures, under a name that no other job has. */
export function timedWritersOf(extents: Extent[], jobs: Job[], isReportedAlone: (job: Job) => boolean): TimedWriter[] {
  const timed = jobs.filter((job) => reallyWrites(job) && secondsOf(job, 'runtime') > 0);
  if (timed.length === 0 || !ownOverwrite(extents, jobs, timed)) return [];

  return timed.map((job) => ({
    name: job.name,
    seconds: secondsOf(job, 'runtime'),
    needed: isReportedAlone(job) ? neededFrom(job, extents, jobs) : [],
  }));
}
