// The part of a run's record that stays in memory, for the last-run gauges and the status page.
import { type Disk, identityKey } from '../host/identity.ts';
import { mergeJobs } from '../parts/fio/combine.ts';
import type { JobResult } from '../parts/fio/result.ts';
import type { DeviceTrace, TraceResult } from '../parts/trace/result.ts';
import type { RunRecord } from './record.ts';

export type TraceFigures = Pick<DeviceTrace, 'name' | 'finding' | 'queue_depth'>;

export interface Figures extends Pick<RunRecord, 'id' | 'outcome' | 'message' | 'abort_reason' | 'verdict'> {
  finishedAt: number;
  underLoad: boolean;
  /** Empty unless the run succeeded. */
  jobs: JobResult[];
  trace?: TraceFigures[];
}

export const disksKey = (disks: Disk[]): string => disks.map(identityKey).sort().join('\n');
export const finishedAt = (record: RunRecord): number => Date.parse(record.started_at) + record.duration_seconds * 1000;

export const withoutBins = (jobs: JobResult[]): JobResult[] =>
  JSON.parse(JSON.stringify(jobs, (key, value) => (key === 'bins' ? undefined : value)));

export const traceFigures = (trace: TraceResult): TraceFigures[] =>
  trace.devices.map(({ name, finding, queue_depth }) => ({ name, finding, queue_depth }));

export function figuresOf(record: RunRecord): Figures {
  const { id, outcome, message, abort_reason, verdict, fio, trace } = record;
  const good = outcome === 'success';
  return {
    id,
    outcome,
    message,
    abort_reason,
    verdict,
    finishedAt: finishedAt(record),
    underLoad: Boolean(record.under_load),
    jobs: good && fio ? withoutBins(mergeJobs(fio.jobs)) : [],
    trace: good && trace ? traceFigures(trace) : undefined,
  };
}
