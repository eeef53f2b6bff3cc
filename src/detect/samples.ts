// Which of a run's figures say something about the disk.

import type { RunRecord } from '../model/record.ts';
import type { TaskRules } from '../model/task.ts';
import { exportsOp } from '../model/task.ts';
import { mergeJobs } from '../parts/fio/combine.ts';
import { entriesOf } from '../util/data.ts';
import type { Load } from './load.ts';
import type { SeriesSample } from './series.ts';

function loadOf({ other_io: other, host_delay_seconds: hostDelay }: RunRecord): Load {
  if (!other || other.seconds <= 0) return { otherOps: 0, hostDelay };
  const { ios, bytes, writes = 0, seconds } = other;
  return {
    otherOps: ios / seconds,
    otherBytes: bytes / seconds,
    otherWrites: writes / seconds,
    spanSeconds: seconds,
    hostDelay,
  };
}

export function samplesOf(task: TaskRules, record: RunRecord): SeriesSample[] {
  // The run that gathers evidence is traced, which slows it.
  if (record.outcome !== 'success' || record.trigger === 'regression') return [];
  if (record.under_load || record.missed_disk) return [];

  const samples: SeriesSample[] = [];
  for (const job of mergeJobs(record.fio?.jobs ?? [])) {
    for (const [op, { latency }] of entriesOf(job.ops)) {
      const seconds = latency?.percentiles['50'];
      // Where a job syncs, its writes only reach the page cache.
      const isCached = op === 'write' && job.ops.sync !== undefined;
      if (!seconds || isCached || !exportsOp(task, op)) continue;
      samples.push({ ...loadOf(record), fio_job: job.name, op, seconds, bins: latency.bins, survey: record.survey });
    }
  }
  return samples;
}
