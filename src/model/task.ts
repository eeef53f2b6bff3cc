// A checked task, as plain data that can be sent between processes.
import type { Blackout } from '../schedule/blackout.ts';
import type { Calendar } from '../schedule/calendar.ts';
import type { Turns } from '../schedule/turns.ts';
import type { PrometheusAccess } from '../util/prometheus.ts';
import type { Target } from './target.ts';
import type { WindowSettings } from './traced-traffic.ts';

export const FIO_OPS = ['read', 'write', 'trim', 'sync', 'mixed'] as const;
export type FioOp = (typeof FIO_OPS)[number];

export interface FleetGuard extends PrometheusAccess {
  query: string;
  every: number;
}

export interface Guards {
  fleet?: FleetGuard;
  blackouts: Blackout[];
  max_busy: number;
  max_busy_wait: number;
  min_free?: { share: number } | { bytes: number };
  write_budget?: number;
  wake_suspended: boolean;
}

type Ceilings = Partial<Record<'p50' | 'p90' | 'p95' | 'p99' | 'p99.9' | 'max_latency', number>>;

export interface LatencyLimits extends Ceilings {
  op?: FioOp;
}

export interface AbortLimits extends LatencyLimits {
  io_errors?: number;
  cpu_pressure?: number;
  io_pressure?: number;
  memory_pressure?: number;
  memory_below?: number;
}

export interface SpeedLimits extends LatencyLimits {
  min_iops?: number;
  min_bandwidth?: number;
}

export interface Expectations extends SpeedLimits, Partial<Record<FioOp, SpeedLimits>> {
  steadystate?: boolean;
  no_errors: boolean;
}

/** All of a task that is the same on every target. */
export interface TaskRules {
  name: string;
  schedule?: Calendar;
  timezone: string;
  jitter: number;
  turns?: Turns;
  run_at_start: boolean;
  timeout?: number;
  guards: Guards;
  soak: boolean;
  interval: number;
  until?: Calendar;
  abort_if?: AbortLimits;
  expect?: Expectations;
  export_ops?: FioOp[];
  traffic_windows?: WindowSettings;
}

/** What each part will do on one target, by the part's name. Each part declares its own field. */
// biome-ignore lint/suspicious/noEmptyInterface: the parts extend it
export interface Plans {}

export interface Task extends TaskRules {
  targets: { target: Target; plans: Plans }[];
}

export const exportsOp = (task: TaskRules, op: FioOp): boolean => task.export_ops?.includes(op) ?? true;
