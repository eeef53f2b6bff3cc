// What the agent and a run's own process say to each other.
import type { Target, Task } from '../config/config.ts';
import type { Location } from '../host/locate.ts';
import type { HostPaths } from '../host/sysfs.ts';
import type { JobPlan } from '../parts/fio/plan.ts';
import type { JobResult } from '../parts/fio/result.ts';
import type { LoadResult } from '../parts/load/meter.ts';
import type { TraceResult } from '../parts/trace/result.ts';
import type { Ending, RunRecord } from './record.ts';

export type RecordHead = Pick<
  RunRecord,
  'format' | 'id' | 'task' | 'target' | 'device' | 'started_at' | 'trigger' | 'definition'
>;

export interface RunRequest {
  head: RecordHead;
  task: Omit<Task, 'targets'>;
  target: Target;
  /** One of a discover target's disks. */
  disk?: string;
  /** Where a directory's filesystem was mounted before. */
  mountPoint?: string;
  plan?: JobPlan;
  timeoutSeconds: number;
  host: HostPaths;
  stateDir: string;
  /** The guards that do not apply this time. */
  waived: ('busy' | 'suspended')[];
  /** Bytes left of the day's budget. */
  budgetLeft?: number;
}

export type RunEvent =
  /** The process will report again within this time, or it is hung. */
  | { type: 'phase'; doing: string; seconds: number }
  | { type: 'located'; location: Location | null }
  | { type: 'started' }
  /** Each I/O is reported once: per interval in a soak, else at the end. */
  | { type: 'io'; jobs: JobResult[]; underLoad: boolean }
  | { type: 'trace'; trace: TraceResult; underLoad: boolean }
  | { type: 'load'; load: LoadResult };

/** What the steps of one run share. */
export interface RunContext {
  request: RunRequest;
  /** Filled in as the run goes. */
  record: RunRecord;
  emit(event: RunEvent): void;
  /** Aborts with an Ending as its reason. */
  signal: AbortSignal;
  /** The first ending counts. */
  end(ending: Ending): void;
}
