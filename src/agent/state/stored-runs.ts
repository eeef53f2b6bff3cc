import type { TaskRules } from '../../model/task.ts';
import type { ProbeIdentity } from './identity.ts';
import type { LastResult } from './restore.ts';

/** What a probe can find of its runs before this agent started. */
export interface StoredRuns {
  /** `device` is given where another disk has the same identity, and only the kernel's name tells them apart. */
  lastResultOf(identity: ProbeIdentity, device?: string): LastResult | undefined;
  settledAtOf(identity: ProbeIdentity, task: TaskRules): number | undefined;
}
