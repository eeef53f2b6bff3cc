// Which of a run's figures go to the baselines.

import type { RunRecord } from '../model/record.ts';
import { mergeJobs } from '../parts/fio/combine.ts';
import { entriesOf } from '../util/data.ts';
import { KiB } from '../util/format.ts';
import type { Probe } from './probe.ts';

/** About what a disk transfers in the time of one small I/O. */
const BYTES_PER_OP = 128 * KiB;

export function samplesOf(probe: Probe, record: RunRecord) {
  // The run that gathers evidence is traced, which slows it.
  if (record.outcome !== 'success' || record.under_load || record.trigger === 'regression') return [];
  const other = record.other_io;
  const otherOps = other && other.seconds > 0 ? (other.ios + other.bytes / BYTES_PER_OP) / other.seconds : 0;
  return mergeJobs(record.fio?.jobs ?? []).flatMap((job) =>
    entriesOf(job.ops).flatMap(([op, { latency }]) => {
      const seconds = latency?.percentiles['50'];
      // Where a job syncs, its writes only reach the page cache.
      const judged = probe.exports(op) && !(op === 'write' && job.ops.sync);
      return seconds && judged ? [{ fio_job: job.name, op, seconds, otherOps }] : [];
    }),
  );
}

export function wantsEvidence({ task, lastEvidence, regressed, trace }: Probe, now: number): boolean {
  return regressed && !trace && task.trace?.when === 'regression' && now - lastEvidence >= (task.trace.every ?? 3600);
}
