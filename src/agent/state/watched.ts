// Since when each scheduled probe has been watched, so that a restart does not make a stale one fresh.
import type { TaskRules } from '../../model/task.ts';
import type { ProbeIdentity } from './baselines.ts';
import { STATE_FORMAT, type StateFolder } from './folder.ts';

export const WATCHED_FILE = 'watched.json';

interface WatchedProbe {
  identity: ProbeIdentity;
  task: TaskRules;
  settledAt: number;
}

const keyOf = ({ task, target, disks }: ProbeIdentity, { schedule }: TaskRules) =>
  JSON.stringify([task, target, disks, schedule?.expression]);

export class Watched {
  private since: Map<string, number> | undefined;

  constructor(private readonly folder: StateFolder) {}

  restore(since: Record<string, number>): void {
    this.since = new Map(Object.entries(since));
  }

  sinceOf(identity: ProbeIdentity, task: TaskRules): number | undefined {
    return this.since?.get(keyOf(identity, task));
  }

  /** The file changes only when the list does: the records tell what has happened since. */
  async keep(probes: readonly WatchedProbe[]): Promise<void> {
    const before = this.since;
    if (!before) return;

    const scheduled = probes.filter(({ task }) => task.schedule);
    const now = new Map(scheduled.map(({ identity, task, settledAt }) => [keyOf(identity, task), settledAt]));
    if (now.size === before.size && [...now.keys()].every((key) => before.has(key))) return;

    this.since = now;
    await this.folder.write(WATCHED_FILE, JSON.stringify({ format: STATE_FORMAT, since: Object.fromEntries(now) }));
  }
}
