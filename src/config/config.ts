// A valid config, as plain data that can be sent between processes.
import type { JobPlan } from '../parts/fio/plan.ts';
import type { LoadSettings } from '../parts/load/settings.ts';
import type { Blackout } from '../schedule/blackout.ts';
import type { AgentSettings, TaskSettings } from './schema.ts';

export type Target = { name: string } & (
  | { kind: 'directory'; path: string; maxSize: number; fileSize: number; create?: boolean }
  | { kind: 'device'; path: string; allowWrite?: string }
  | { kind: 'discover'; include?: string[]; exclude: string[] }
  /** Stands in for the targets of a task that only applies load. */
  | { kind: 'host' }
);

export interface Guards {
  blackouts: Blackout[];
  max_busy: number;
  max_busy_wait: number;
  min_free?: { share: number } | { bytes: number };
  write_budget?: number;
  wake_suspended: boolean;
}

export interface Task extends Omit<TaskSettings, 'targets' | 'fio' | 'load' | 'guards' | 'timezone' | 'soak'> {
  name: string;
  timezone: string;
  soak: boolean;
  guards: Guards;
  load?: LoadSettings & { duration?: number; binary?: string };
  /** The job as it is laid out on each target. */
  targets: { target: Target; fio?: JobPlan }[];
}

export interface Config extends Pick<AgentSettings, 'listen' | 'max_concurrent_runs' | 'history'> {
  state_dir: string;
  control_token?: string;
  latency_buckets: number[];
  targets: Target[];
  tasks: Task[];
  /** What was changed or looks mistaken, but does not stop the agent. */
  notices: string[];
}

/** How long a run should take, where that is known before it starts. */
export function plannedSeconds(task: Task, fio: JobPlan | undefined): number | undefined {
  const traceOnly = !fio && !task.load?.duration && !task.until && task.trace;
  const ends = [fio?.seconds, task.load?.duration, traceOnly ? (traceOnly.duration ?? 10) : undefined];
  const known = ends.filter((seconds) => seconds !== undefined);
  return known.length > 0 ? Math.min(...known) : undefined;
}

export function timeoutSeconds(task: Task, fio: JobPlan | undefined): number {
  const planned = plannedSeconds(task, fio);
  return task.timeout ?? (planned !== undefined ? planned * 1.05 + 30 : task.until ? 26 * 3600 : 1800);
}
