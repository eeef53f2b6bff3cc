import { type History, KEPT_SOAKS } from '../agent/state/history.ts';
import type { RunRecord } from '../model/record.ts';

/** The latest soaks of a task on one disk, oldest first. */
export async function storedSoaks(
  history: History,
  { task, target, device }: Pick<RunRecord, 'task' | 'target' | 'device'>,
  before?: string,
): Promise<RunRecord[]> {
  const listed = history
    .list({ task, target, device, before }, Infinity)
    .filter(({ outcome }) => outcome !== 'skipped');
  const records = await Promise.all(listed.slice(0, KEPT_SOAKS).map(({ id }) => history.get(id)));
  return records.filter((record) => record !== undefined).reverse();
}
