// A soak's course over time, as its record has it. Times are seconds from the soak's start.

import { entriesOf, largest } from '../util/data.ts';
import { significant } from '../util/format.ts';
import type { FioOp } from './task.ts';

/** One op of all jobs together. A latency is absent where no I/O completed. */
export interface TimelineOp {
  iops: number;
  bytes_per_second?: number;
  bytes?: number;
  /** The worst interval's, where the point stands for several. */
  lowest_iops?: number;
  p50_seconds?: number;
  p99_seconds?: number;
  max_seconds?: number;
}

/** What the task's `load` achieved. */
export interface TimelineLoad {
  cpu?: number;
  memory_bytes?: number;
  disk_bytes_per_second?: number;
}

/** One interval, or several in a long soak. */
export interface TimelinePoint {
  at_seconds: number;
  seconds: number;
  ops: Partial<Record<FioOp, TimelineOp>>;
  load?: TimelineLoad;
  celsius?: number;
}

export interface TimelineStall {
  at_seconds: number;
  seconds: number;
}

export interface TimelineTrace {
  at_seconds: number;
  bottleneck: 'queue' | 'device';
  queue_share: number;
}

export interface TimelineFinding {
  kind: 'step' | 'drift' | 'dips';
  op: FioOp;
  /** When it began, and how much the op had moved by then. */
  at_seconds: number;
  bytes?: number;
  summary: string;
}

export interface SoakTimeline {
  interval_seconds: number;
  points: TimelinePoint[];
  /** The longest, where there were many. `stall_count` counts all. */
  stalls: TimelineStall[];
  stall_count: number;
  traces: TimelineTrace[];
  findings: TimelineFinding[];
}

/** What a part adds to the timeline. */
export interface TimelineNews {
  /** One interval. Empty while fio is silent. */
  ops?: TimelinePoint['ops'];
  /** The time over which fio worked out each op's rates. */
  ranSeconds?: Partial<Record<FioOp, number>>;
  /** Each job and op that did I/O in it. */
  active?: string[];
  load?: TimelineLoad;
  traces?: Omit<TimelineTrace, 'at_seconds'>[];
}

type Figure = number | undefined;

export const rounded = (value: Figure): Figure => value && significant(value, 4);
export const endOf = ({ at_seconds, seconds }: TimelineStall): number => at_seconds + seconds;

const worst = (a: Figure, b: Figure) => (a === undefined ? b : largest([a, b ?? 0]));

function mean(a: Figure, b: Figure, laterShare: number): Figure {
  if (a === undefined || b === undefined) return a ?? b;
  return rounded(a + (b - a) * laterShare);
}

function mergeOps(a: TimelineOp, b: TimelineOp, laterShare: number): TimelineOp {
  return {
    iops: mean(a.iops, b.iops, laterShare) ?? 0,
    bytes_per_second: mean(a.bytes_per_second, b.bytes_per_second, laterShare),
    bytes: a.bytes === undefined ? b.bytes : a.bytes + (b.bytes ?? 0),
    lowest_iops: Math.min(a.lowest_iops ?? a.iops, b.lowest_iops ?? b.iops),
    p50_seconds: mean(a.p50_seconds, b.p50_seconds, laterShare),
    p99_seconds: worst(a.p99_seconds, b.p99_seconds),
    max_seconds: worst(a.max_seconds, b.max_seconds),
  };
}

/** Rates, medians and the load are averaged. Of the rest, the worst is kept. */
export function mergePoints(a: TimelinePoint, b: TimelinePoint): TimelinePoint {
  const seconds = significant(a.seconds + b.seconds, 7);
  const share = b.seconds / (seconds || 1);

  const ops = { ...a.ops };
  for (const [op, later] of entriesOf(b.ops)) ops[op] = ops[op] ? mergeOps(ops[op], later, share) : later;

  const meanLoad = (key: keyof TimelineLoad) => mean(a.load?.[key], b.load?.[key], share);
  const load = (a.load ?? b.load) && {
    cpu: meanLoad('cpu'),
    memory_bytes: meanLoad('memory_bytes'),
    disk_bytes_per_second: meanLoad('disk_bytes_per_second'),
  };
  return { at_seconds: a.at_seconds, seconds, ops, load, celsius: worst(a.celsius, b.celsius) };
}
