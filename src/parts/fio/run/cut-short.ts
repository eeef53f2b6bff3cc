// A writer that ran out of time leaves blocks unwritten, and a later verify then fails on a healthy disk.

import { sum } from '../../../util/data.ts';
import type { TimedWriter } from '../job/plan.ts';
import type { JobResult } from '../output/result.ts';

/** fio's own clock can end a job a little before its runtime. */
const NEARLY = 0.99;

function wasCutShort(writer: TimedWriter, jobs: JobResult[], deviceBytes: number): boolean {
  // With group_reporting, one result has the names of all its jobs.
  const copies = jobs.filter(({ name }) => name === writer.name || name.split('+').includes(writer.name));
  // A mismatch that it met itself was in a block that it had written.
  if (copies.some(({ error, errors }) => error !== 0 || errors > 0)) return false;

  const writes = copies.flatMap(({ ops }) => ops.write ?? ops.mixed ?? []);
  const ranOutOfTime = writes.some(({ runtime_seconds = 0 }) => runtime_seconds >= writer.seconds * NEARLY);
  return ranOutOfTime && sum(writes.map(({ bytes = 0 }) => bytes)) < (writer.bytes ?? deviceBytes);
}

/** The reason and its fix. */
export function whyCutShort(writers: TimedWriter[], jobs: JobResult[], deviceBytes: number): string | undefined {
  const writer = writers.find((other) => wasCutShort(other, jobs, deviceBytes));
  return writer && `job "${writer.name}" reached its runtime before it had written every block; drop its runtime`;
}
