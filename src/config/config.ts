// A valid config, as plain data that can be sent between processes.

import type { Target } from '../model/target.ts';
import type { Task } from '../model/task.ts';
import type { AgentSettings } from './schema.ts';

export interface Config extends Pick<AgentSettings, 'listen' | 'max_concurrent_runs' | 'history'> {
  state_dir: string;
  control_token?: string;
  latency_buckets: number[];
  targets: Target[];
  tasks: Task[];
  /** What was changed or looks mistaken, but does not stop the agent. */
  notices: string[];
  /** `check` refuses these. The agent only warns, since earlier releases took them. */
  mistakes: string[];
}
