import type { TaskRules } from '../../model/task.ts';
import { absent } from '../../util/errors.ts';
import type { ProbeIdentity, Series } from './baselines.ts';
import type { LastResult } from './restore.ts';

/** Where a probe finds what is known of its disk from before. */
export interface Past {
  seriesOf(identity: ProbeIdentity): Series[];
  lastResultOf(identity: ProbeIdentity): LastResult | undefined;
  settledAtOf(identity: ProbeIdentity, task: TaskRules): number | undefined;
}

export const NO_PAST: Past = { seriesOf: () => [], lastResultOf: absent, settledAtOf: absent };
