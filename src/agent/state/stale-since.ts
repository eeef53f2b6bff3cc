// Since when each scheduled probe has gone without a success, so that a restart does not make a stale one fresh.

import type { TaskRules } from '../../model/task.ts';
import { parseJson } from '../../util/data.ts';
import { STATE_FORMAT, type StateFolder } from './folder.ts';
import type { ProbeIdentity } from './identity.ts';

export const WATCHED_FILE = 'watched.json';

interface ScheduledProbe {
  identity: ProbeIdentity;
  task: TaskRules;
  settledAt: number;
}

const keyOf = ({ task, target, disks }: ProbeIdentity, { schedule }: TaskRules) =>
  JSON.stringify([task, target, disks, schedule?.expression]);

export class StaleSince {
  private since: Map<string, number> | undefined;

  constructor(private readonly folder: StateFolder) {}

  restore(since: Record<string, number>): void {
    this.since = new Map(Object.entries(since));
  }

  /** A target that is missing, or slow to answer, stands for the disks that it was last on. */
  lastKnown(identity: ProbeIdentity, task: TaskRules): ProbeIdentity {
    if (identity.disks !== '') return identity;

    for (const key of this.since?.keys() ?? []) {
      const disks = (parseJson(key) as unknown[] | undefined)?.[2];
      if (typeof disks === 'string' && key === keyOf({ ...identity, disks }, task)) return { ...identity, disks };
    }
    return identity;
  }

  sinceOf(identity: ProbeIdentity, task: TaskRules): number | undefined {
    return this.since?.get(keyOf(identity, task));
  }

  /** The file changes only when the list does: the records tell what has happened since. */
  async keep(probes: readonly ScheduledProbe[]): Promise<void> {
    const before = this.since;
    if (!before) return;

    const scheduled = probes.filter(({ task }) => task.schedule);
    const now = new Map<string, number>();
    for (const { identity, task, settledAt } of scheduled)
      now.set(keyOf(this.lastKnown(identity, task), task), settledAt);
    // A stored time that lies ahead is from a clock that was wrong.
    const isAsStored = (key: string) => (before.get(key) ?? Infinity) <= Date.now();
    if (now.size === before.size && [...now.keys()].every(isAsStored)) return;

    this.since = now;
    await this.folder.write(WATCHED_FILE, JSON.stringify({ format: STATE_FORMAT, since: Object.fromEntries(now) }));
  }
}
