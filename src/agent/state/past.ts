import type { Knowledge } from '../../detect/diagnosis.ts';
import type { TaskRules } from '../../model/task.ts';
import { absent } from '../../util/errors.ts';
import type { ProbeIdentity } from './baselines.ts';
import { NO_KNOWLEDGE } from './baselines.ts';
import type { LastResult } from './restore.ts';

/** Where a probe finds what is known of its disk from before. */
export interface Past {
  knowledgeOf(identity: ProbeIdentity): Readonly<Knowledge>;
  lastResultOf(identity: ProbeIdentity): LastResult | undefined;
  settledAtOf(identity: ProbeIdentity, task: TaskRules): number | undefined;
}

export const NO_PAST: Past = { knowledgeOf: () => NO_KNOWLEDGE, lastResultOf: absent, settledAtOf: absent };
