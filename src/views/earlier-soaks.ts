// Finds the soaks that are drawn behind one.

import type { RunRecord } from '../model/record.ts';
import { disksKey } from '../model/target.ts';
import type { SoakTimeline } from '../model/timeline.ts';

/** A week. More would hide the one in front. */
const DRAWN_BEHIND = 7;

const kindOf = ({ task, target, definition, disks = [] }: RunRecord) =>
  JSON.stringify([task, target, definition, disksKey(disks)]);

/** The timelines of the same job on the same disk that came before this one. */
export function earlierAmong(record: RunRecord, others: RunRecord[]): SoakTimeline[] {
  if (!record.timeline) return [];
  const alike = others.filter((other) => kindOf(other) === kindOf(record) && other.started_at < record.started_at);
  const inOrder = alike.sort((a, b) => a.started_at.localeCompare(b.started_at));
  return inOrder.flatMap(({ timeline }) => timeline ?? []).slice(-DRAWN_BEHIND);
}
