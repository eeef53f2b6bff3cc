// The table that ends a run on several disks.

import type { RunRecord } from '../model/record.ts';
import { succeeded, wasInterrupted } from '../model/record.ts';
import { orDash, type Table } from '../model/sections.ts';
import type { DiskSnapshot } from '../model/snapshot.ts';
import type { FioOp } from '../model/task.ts';
import { dataOps, jointRate } from '../parts/fio/output/combine.ts';
import { quantile, sum } from '../util/data.ts';
import { formatPercent, significant } from '../util/format.ts';

/** Healthy disks of one model differ by a tenth or so. */
const SLOW_UNDER = 0.75;

/** By their heading in the table. */
export const SMART_COUNTERS = {
  'media errors': 'media_errors',
  reallocated: 'reallocated_sectors',
  pending: 'pending_sectors',
  uncorrectable: 'offline_uncorrectable',
  'CRC errors': 'crc_errors',
  'worn %': 'percent_worn',
} as const;

export type SmartCounters = Pick<DiskSnapshot, (typeof SMART_COUNTERS)[keyof typeof SMART_COUNTERS]>;

export interface BatchEntry {
  verdict: 'passed' | 'slow' | 'worsened' | 'failed' | 'not run' | 'not finished';
  /** Its speed over the median of the batch's disks of its model. */
  speed_ratio?: number;
  errors: number;
  smart_before?: SmartCounters;
  smart_after?: SmartCounters;
}

/** Higher is quicker. At a fixed rate all disks do the same work, so their latency tells them apart. */
function speedOf(record: RunRecord, pacedOps: FioOp[]): number | undefined {
  const ops = dataOps(record.fio?.jobs ?? []);
  if (record.outcome !== 'success' || record.missed_disk || ops.length === 0) return undefined;

  const free = ops.filter(([op]) => !pacedOps.includes(op)).map(([, result]) => result);
  if (free.length > 0) return jointRate(free, 'iops');

  const seconds = sum(ops.map(([, { latency }]) => latency?.mean_seconds ?? 0));
  return seconds > 0 ? 1 / seconds : undefined;
}

function speedRatioOf(record: RunRecord, batch: RunRecord[], pacedOps: FioOp[]): number | undefined {
  const modelOf = ({ disks = [] }: RunRecord) => disks.map(({ model }) => model).join();
  const alike = batch.filter((other) => modelOf(other) === modelOf(record));
  const speeds = alike.flatMap((other) => speedOf(other, pacedOps) ?? []);
  const own = speedOf(record, pacedOps);
  return own !== undefined && speeds.length > 1 ? significant(own / quantile(speeds, 0.5)) : undefined;
}

function hasWorsened({ smart_before: before = {}, smart_after: after = {} }: Partial<BatchEntry>): boolean {
  const faults = Object.values(SMART_COUNTERS).filter((key) => key !== 'percent_worn');
  return faults.some((key) => (after[key] ?? 0) > (before[key] ?? Infinity));
}

function verdictOn(record: RunRecord, entry: Omit<BatchEntry, 'verdict'>): BatchEntry['verdict'] {
  // Such as a refusal to write, which says nothing against the disk.
  const neverBegan = record.outcome === 'failed' && !record.fio;
  if (neverBegan || record.outcome === 'skipped') return 'not run';
  if (wasInterrupted(record)) return 'not finished';
  if (!succeeded(record)) return 'failed';
  if (hasWorsened(entry)) return 'worsened';
  return (entry.speed_ratio ?? 1) < SLOW_UNDER ? 'slow' : 'passed';
}

export function batchEntryOf(
  record: RunRecord,
  batch: RunRecord[],
  pacedOps: FioOp[],
  smart: Pick<BatchEntry, 'smart_before' | 'smart_after'>,
): BatchEntry {
  const errors = sum(record.fio?.jobs.map((job) => job.errors) ?? []);
  const entry = { speed_ratio: speedRatioOf(record, batch, pacedOps), errors, ...smart };
  return { verdict: verdictOn(record, entry), ...entry };
}

function smartCell({ smart_before: before = {}, smart_after: after = {} }: BatchEntry): string {
  const changes = Object.entries(SMART_COUNTERS).flatMap(([name, key]) =>
    (before[key] ?? after[key]) === undefined ? [] : `${name} ${before[key] ?? '?'}→${after[key] ?? '?'}`,
  );
  return changes.join(', ') || '-';
}

function verdictCell({ outcome, abort_reason }: RunRecord, { verdict }: BatchEntry): string {
  if (verdict !== 'failed' || outcome === 'failed') return verdict;
  return `failed: ${outcome === 'success' ? 'expect' : (abort_reason ?? outcome)}`;
}

export function batchTable(records: (RunRecord & { batch: BatchEntry })[]): Table {
  const rows = records.map((record) => {
    const { target, device, disks = [], batch } = record;
    const serials = disks.map(({ serial, id }) => serial || id).join(', ');
    const figures = [orDash(batch.speed_ratio, formatPercent), String(batch.errors), smartCell(batch)];
    return [target, device || '-', serials || '-', verdictCell(record, batch), ...figures];
  });
  const head = ['target', 'device', 'serial', 'verdict', 'speed', 'errors', 'SMART before→after'];
  return { head, rows, textColumns: head.length };
}
