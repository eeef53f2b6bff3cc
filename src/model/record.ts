import { randomBytes } from 'node:crypto';
import type { Judgement } from '../detect/baseline.ts';
import type { Disk } from '../host/identity.ts';
import type { FioOp, FioResult } from '../parts/fio/result.ts';
import type { LoadResult } from '../parts/load/meter.ts';
import type { TraceResult } from '../parts/trace/result.ts';

export const OUTCOMES = ['success', 'io_error', 'corrupt', 'timeout', 'failed', 'aborted', 'skipped'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export const SKIP_REASONS = {
  overlap: 'the run before is still queued or running, or the disk stayed locked',
  soak: 'a soak has the disk',
  stuck: 'a killed run has not let go of the disk',
  busy: 'the disk is busy with real work',
  blackout: 'a blackout window is on',
  paused: 'an operator paused the task',
  suspended: 'the disk is runtime-suspended',
  free_space: 'the filesystem would fall below its floor of free space',
  write_budget: "the day's write budget is spent",
  too_late: 'the `until` time had passed',
  trace_unavailable: 'neither trace source works',
} as const;
export type SkipReason = keyof typeof SKIP_REASONS;

export type Trigger = 'schedule' | 'start' | 'manual' | 'regression';

/** How a run ended. */
export interface Ending {
  outcome: Outcome;
  message?: string;
  skip_reason?: SkipReason;
  /** The `abort_if` key, or blackout, write_budget, operator, reload or shutdown. */
  abort_reason?: string;
}

export interface RunRecord extends Ending {
  format: 1;
  id: string;
  task: string;
  target: string;
  device: string;
  started_at: string;
  duration_seconds: number;
  trigger: Trigger;
  /** Changes when the probe is defined differently. */
  definition: string;
  disks?: Disk[];
  /** Taken in a soak, or while any task's load was on. */
  under_load?: boolean;
  /** What the disk served to others meanwhile. */
  other_io?: { ios: number; bytes: number; seconds: number; busy_before?: number };
  written_bytes?: number;
  verdict?: { passed: boolean; failures: string[] };
  baselines?: (Judgement & { fio_job: string; op: FioOp })[];
  /** The run's own folder, where it left logs or a trace. */
  files?: { folder: string; names: string[]; bytes: number };
  warnings?: string[];
  fio?: FioResult;
  trace?: TraceResult;
  load?: LoadResult;
}

/** Sorts by time, and is safe as a file name. */
export const newRunId = (): string =>
  `${new Date().toISOString().replace(/[-:.]/g, '')}-${randomBytes(3).toString('hex')}`;
export const isRunId = (text: string): boolean => /^\d{8}T\d{9}Z-[0-9a-f]{6}$/.test(text);

export const skipped = (reason: SkipReason, message: string = SKIP_REASONS[reason]): Ending => ({
  outcome: 'skipped',
  skip_reason: reason,
  message,
});
export const aborted = (reason: string, message: string): Ending => ({
  outcome: 'aborted',
  abort_reason: reason,
  message,
});

/** Ended from outside, so it says nothing about the disk. */
export const wasInterrupted = ({ abort_reason }: Ending): boolean =>
  ['blackout', 'operator', 'reload', 'shutdown'].includes(abort_reason ?? '');

export const succeeded = ({ outcome, verdict }: RunRecord): boolean =>
  outcome === 'success' && verdict?.passed !== false;

/** Thrown to end a run early. */
export class RunEnded extends Error {
  constructor(readonly ending: Ending) {
    super(ending.message);
  }
}
