import type { Latency } from '../../model/latency.ts';
import type { TRACE_OPS } from './event.ts';
import type { Finding } from './finding.ts';

export type TraceOp = (typeof TRACE_OPS)[number];
export const STAGES = ['q2d', 'd2c', 'q2c'] as const;

/** Latencies are per request. One that merged several I/Os counts from the first of them. */
export interface TraceOpResult extends Partial<Record<(typeof STAGES)[number], Latency>> {
  queued: number;
  merged: number;
  completed: number;
  bytes: number;
  errors: number;
  /** The share of requests that start where the one before ended. */
  sequential_share?: number;
  /** Completed requests by size: [up to this many bytes, count]. */
  sizes: [number, number][];
}

export interface SlowIo {
  op: TraceOp;
  sector: number;
  bytes: number;
  /** Since the first event. */
  at_seconds: number;
  q2c_seconds?: number;
  d2c_seconds?: number;
  process?: string;
}

export interface DeviceTrace {
  /** "major,minor". */
  device: string;
  /** The kernel's name; only in a live window. */
  name?: string;
  /** Only from a listing with the lines of several. */
  host?: string;
  ops: Partial<Record<TraceOp, TraceOpResult>>;
  /** How often each action was seen, by its name. */
  actions: Record<string, number>;
  queue_depth?: { mean: number; max?: number };
  /** Where the larger part of the latency went. */
  finding?: Finding;
  /** Events whose other half lies outside the window or was lost. */
  unpaired: number;
  oldest_unfinished_seconds?: number;
  processes: { name: string; pid: number; ios: number; bytes: number }[];
  slowest: SlowIo[];
}

export interface TraceResult {
  devices: DeviceTrace[];
  events: number;
  dropped: number;
  duration_seconds: number;
  warnings: string[];
  source?: 'blktrace' | 'tracefs';
  /** Why `auto` passed over blktrace. */
  source_note?: string;
  /** The saved window, in the run's folder. */
  kept?: string;
  /** In a soak: how many there were. This is the last. */
  windows?: number;
}
