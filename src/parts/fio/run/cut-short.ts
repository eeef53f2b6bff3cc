// A writer that ran out of time leaves blocks unwritten, and a later verify then fails on a healthy disk.

import { sum } from '../../../util/data.ts';
import type { TimedWriter } from '../job/check/timed-writers.ts';
import { hasFailed, type JobResult } from '../output/result.ts';

/** Allows for the rounding of the runtime that fio reports. */
const NEARLY = 0.99;

function wasCutShort({ name, seconds, needed }: TimedWriter, jobs: JobResult[], deviceBytes: number): boolean {
  const writes = jobs.filter((job) => job.name === name).flatMap(({ ops }) => ops.write ?? []);
  const ranOutOfTime = writes.some(({ runtime_seconds = 0 }) => runtime_seconds >= seconds * NEARLY);
  const neededBytes = sum(needed.map(({ files, from, to = deviceBytes }) => files * (to - from)));
  return ranOutOfTime && sum(writes.map(({ bytes = 0 }) => bytes)) < neededBytes;
}

/** The reason and its fix, only where the report proves it: a wrong excuse would hide corruption. */
export function whyCutShort(writers: TimedWriter[], jobs: JobResult[], deviceBytes: number): string | undefined {
  // A job that writes verifies its own blocks, and no other job's runtime explains a mismatch in those.
  if (jobs.filter(hasFailed).some(({ ops }) => ops.write || ops.mixed)) return undefined;

  const writer = writers.find((other) => wasCutShort(other, jobs, deviceBytes));
  return writer && `job "${writer.name}" reached its runtime before it had written every block; drop its runtime`;
}
