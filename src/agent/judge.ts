// Takes each run's figures to the baselines.

import type { RunRecord } from '../model/record.ts';
import type { TaskRules } from '../model/task.ts';
import { exportsOp } from '../model/task.ts';
import { mergeJobs } from '../parts/fio/combine.ts';
import { entriesOf } from '../util/data.ts';
import { KiB } from '../util/format.ts';
import type { Log } from '../util/log.ts';
import type { Probe } from './probe.ts';
import type { Baselines } from './state/baselines.ts';

/** About what a disk transfers in the time of one small I/O. */
const BYTES_PER_OP = 128 * KiB;

export function samplesOf(task: TaskRules, record: RunRecord) {
  // The run that gathers evidence is traced, which slows it.
  if (record.outcome !== 'success' || record.under_load || record.trigger === 'regression') return [];
  if (record.missed_disk) return [];

  const other = record.other_io;
  const otherOps = other && other.seconds > 0 ? (other.ios + other.bytes / BYTES_PER_OP) / other.seconds : 0;
  return mergeJobs(record.fio?.jobs ?? []).flatMap((job) =>
    entriesOf(job.ops).flatMap(([op, { latency }]) => {
      const seconds = latency?.percentiles['50'];
      // Where a job syncs, its writes only reach the page cache.
      const judged = exportsOp(task, op) && !(op === 'write' && job.ops.sync);
      return seconds && judged ? [{ fio_job: job.name, op, seconds, otherOps }] : [];
    }),
  );
}

export class Judge {
  constructor(
    private readonly baselines: Baselines,
    private readonly log: Log,
  ) {}

  /** Returns what to add to the record. */
  async judge(probe: Probe, record: RunRecord): Promise<Pick<RunRecord, 'baselines'>> {
    const samples = samplesOf(probe.task, record);
    if (samples.length === 0) return {};

    const { identity, site } = probe;
    if (site.location?.filesystem?.beneath) this.baselines.adoptDiskless(identity);

    const wasRegressed = probe.regressed;
    const baselines = this.baselines.observe(identity, samples, Date.now());
    const { task, target, device } = record;
    if (probe.regressed && !wasRegressed) this.log.warn({ task, target, device, baselines }, 'latency regression');
    if (wasRegressed && !probe.regressed) this.log.info({ task, target, device }, 'latency is back at its baseline');

    await this.baselines.save(identity);
    return { baselines };
  }

  /** Resolves to whether the stored baseline is gone too. */
  async reset(probe: Probe): Promise<boolean> {
    const removed = this.baselines.reset(probe.identity);
    probe.dropStaleEvidence();
    return removed;
  }
}
