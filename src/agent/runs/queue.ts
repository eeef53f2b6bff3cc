// Decides when a run may start: one at a time on a target device, and only so many young ones in all.
import type { Ending } from '../../model/record.ts';
import { skipped, skippedForSoak } from '../../model/record.ts';
import { timeoutSeconds } from '../../parts/index.ts';
import { nextTime } from '../../schedule/calendar.ts';
import { after } from '../../util/time.ts';
import type { Probe } from './probe.ts';

/** After this a run frees its place, so that soaks and hung disks cannot starve the rest. */
const YOUNG_SECONDS = 10;
/** A run lets those of more frequent tasks go first for no longer than this. */
const LONGEST_YIELD_MS = 30 * 60_000;

/** `release` must be called once the target device is free again. A cancelled turn has no ending. */
export type Turn = { release(): void } | { refused: Ending | undefined };

/** A soak that has not started yet is given the time that it could take from now. */
function soakEnd({ active, task, needs }: Probe): number {
  const timeout = (active?.startedAt ?? Date.now()) + timeoutSeconds(task, needs) * 1000;
  return task.until ? Math.min(timeout, nextTime(task.until, task.timezone, Date.now())) : timeout;
}

/** Tasks that only apply load share no disk, and those that give way need no turn, so each has a lane of its own. */
const laneOf = (probe: Probe): object =>
  probe.targetDevice.target.kind === 'host' || probe.needs.givesWay ? probe : probe.targetDevice;

export class RunQueue {
  private waiting: { probe: Probe; dueBy: number; grant(turn: Turn): void }[] = [];
  private readonly running = new Map<object, Probe>();
  private young = 0;

  constructor(private readonly limit: () => number) {}

  has(probe: Probe): boolean {
    return this.running.get(laneOf(probe)) === probe || this.waiting.some((entry) => entry.probe === probe);
  }

  /**
   * A probe waits at most once, so a backlog cannot pile up. Each has its task's period to start in, and the one with
   * the least time left goes first. So on a host with many disks, a rare and long task costs a frequent one no turn.
   */
  request(probe: Probe, periodMs = 0): Promise<Turn> {
    if (this.has(probe))
      return Promise.resolve({ refused: skipped(probe.targetDevice.holdsStuckRun ? 'stuck' : 'overlap') });
    // A soak has its hours.
    const dueBy = Date.now() + (probe.task.soak ? 0 : Math.min(periodMs, LONGEST_YIELD_MS));
    return new Promise((grant) => {
      this.waiting.push({ probe, dueBy, grant });
      this.waiting.sort((a, b) => a.dueBy - b.dueBy);
      this.advance();
    });
  }

  cancel(probe: Probe): boolean {
    const entry = this.waiting.find((other) => other.probe === probe);
    this.waiting = this.waiting.filter((other) => other !== entry);
    entry?.grant({ refused: undefined });
    return entry !== undefined;
  }

  /** Call when a target device has become stuck. */
  advance(): void {
    for (const entry of [...this.waiting]) {
      const turn = this.turnOf(entry.probe);
      if (!turn) continue;
      this.waiting = this.waiting.filter((other) => other !== entry);
      entry.grant(turn);
    }
  }

  /** Why the probe would be skipped, and not wait. */
  refusalOf(probe: Probe): Ending | undefined {
    if (probe.targetDevice.holdsStuckRun) return skipped('stuck');
    const holder = this.running.get(laneOf(probe));
    const isSoaked = holder?.task.soak && !probe.task.soak && holder.task.name !== probe.task.name;
    return isSoaked ? skippedForSoak(soakEnd(holder)) : undefined;
  }

  mustWait(probe: Probe): boolean {
    return this.running.has(laneOf(probe)) || this.young >= this.limit();
  }

  /** Undefined while it must wait. */
  private turnOf(probe: Probe): Turn | undefined {
    const refused = this.refusalOf(probe);
    if (refused) return { refused };
    return this.mustWait(probe) ? undefined : { release: this.occupy(probe) };
  }

  private occupy(probe: Probe): () => void {
    this.running.set(laneOf(probe), probe);
    let young = !probe.needs.givesWay;
    if (young) this.young++;
    const age = () => {
      if (young) this.young--;
      young = false;
      clearTimeout(timer);
      this.advance();
    };
    const timer = after(YOUNG_SECONDS, age);
    return () => {
      this.running.delete(laneOf(probe));
      age();
    };
  }
}
