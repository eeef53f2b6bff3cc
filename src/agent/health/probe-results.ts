// Which of a run's figures say something about the disk.

import type { ProbeResult } from '../../detect/probe-runs.ts';
import type { OtherLoad, Rate } from '../../detect/samples.ts';
import type { OpCounters } from '../../model/counters.ts';
import type { RunRecord } from '../../model/record.ts';
import { exportsOp, type TaskRules } from '../../model/task.ts';
import { dataOps, mergeJobs } from '../../parts/fio/output/combine.ts';
import { entriesOf, largest } from '../../util/data.ts';

function otherLoadOf(record: RunRecord): OtherLoad {
  const { other_io: other, host_delay_seconds: hostDelay, host_paused_seconds: pausedSeconds } = record;
  if (!other || other.seconds <= 0) return { otherOps: 0, hostDelay, pausedSeconds };

  const { ios, bytes, writes = 0, waited_seconds: waited, seconds } = other;
  const blocking = (op: OpCounters | undefined) =>
    op && { iops: op.ios / seconds, bytes: op.bytes / seconds, share: op.seconds / seconds };
  return {
    otherOps: ios / seconds,
    otherBytes: bytes / seconds,
    otherWrites: writes / seconds,
    otherSeconds: waited && ios > 0 ? waited / ios : undefined,
    discards: blocking(other.discards),
    flushes: blocking(other.flushes),
    spanSeconds: seconds,
    hostDelay,
    pausedSeconds,
  };
}

/** All that the disk served during the run. Jobs may have taken turns, so only the busiest op of the run's own counts. */
export function rateDuring(record: RunRecord): Rate | undefined {
  if (record.outcome !== 'success' || record.missed_disk || !record.other_io) return undefined;

  // Writes may have gone no further than a cache.
  const reads = dataOps(mergeJobs(record.fio?.jobs ?? [])).flatMap(([op, result]) => (op === 'read' ? [result] : []));
  const { otherOps, otherBytes = 0 } = otherLoadOf(record);
  return {
    iops: otherOps + largest(reads.map(({ iops = 0 }) => iops)),
    bytes: otherBytes + largest(reads.map(({ bytes_per_second: bytes = 0 }) => bytes)),
  };
}

export function resultsOf(task: TaskRules, record: RunRecord): ProbeResult[] {
  // The run that gathers evidence is traced, which slows it.
  if (record.outcome !== 'success' || record.trigger === 'regression') return [];
  if (record.under_load || record.missed_disk) return [];

  const load = otherLoadOf(record);
  const results: ProbeResult[] = [];
  for (const job of mergeJobs(record.fio?.jobs ?? [])) {
    for (const [op, { latency, iops, bytes_per_second: bytes = 0 }] of entriesOf(job.ops)) {
      const seconds = latency?.percentiles['50'];
      // Where a job syncs, its writes only reach the page cache.
      const isCached = op === 'write' && job.ops.sync !== undefined;
      if (!seconds || isCached || !exportsOp(task, op)) continue;
      const own = iops ? { iops, bytes } : undefined;
      results.push({ ...load, own, fio_job: job.name, op, seconds, bins: latency.bins, survey: record.survey });
    }
  }
  return results;
}
