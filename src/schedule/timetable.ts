import { hostname } from 'node:os';
import { fingerprint } from '../util/data.ts';
import { readAttribute } from '../util/text.ts';
import { type Calendar, isPeriodic } from './calendar.ts';
import { nextTurn, type Turns } from './turns.ts';

export interface Timing {
  name: string;
  schedule?: Calendar;
  timezone: string;
  jitter: number;
  turns?: Turns;
}

const thisHost = `${hostname()} ${readAttribute('/etc/machine-id')}`;

/** For a host that has been given none. It is the same for all of the host's tasks. */
export const hostNumber = (): number => Number.parseInt(fingerprint(thisHost).slice(0, 8), 16);

/** The same for every run of a task on a host, so that a fleet spreads out and the period holds. */
export function jitterMs(task: Timing, host = thisHost): number {
  return Math.floor((Number.parseInt(fingerprint([host, task.name]).slice(0, 8), 16) / 2 ** 32) * task.jitter * 1000);
}

export function nextRun(task: Timing, after: number): number {
  if (!task.schedule) return Infinity;
  const jitter = task.jitter > 0 ? jitterMs(task) : 0;
  return nextTurn(task.schedule, task.timezone, after - jitter, task.turns) + jitter;
}

/**
 * Timers stand still in a suspend and ignore clock steps, so the wall clock is read this often. Each
 * wake-up costs about a millisecond, which counts in an agent that does little else.
 */
const LONGEST_SLEEP_MS = 30_000;
/** As in cron, a step back of more than this is a correction, and the new time rules at once. */
const CORRECTION_MS = 3 * 3_600_000;

/**
 * Calls back when tasks are due. However late it wakes, a due task runs, and runs once. node-cron's
 * own timer cannot promise that: it drops late runs and those in a DST gap.
 */
export class Timetable {
  private entries = new Map<string, { task: Timing; due: number }>();
  private timer: NodeJS.Timeout | undefined;
  /** The wall clock less the monotonic one. It falls when the clock is set back. */
  private skew = Date.now() - performance.now();

  /** `slot` is the scheduled time of the run that is now due, before jitter. */
  constructor(private readonly onDue: (name: string, slot: number) => void) {}

  /** Tasks whose timing is unchanged keep their place. */
  set(tasks: Timing[]): void {
    this.followStepBack();
    const timing = (task: Timing) => JSON.stringify([task.schedule, task.timezone, task.jitter, task.turns]);
    this.entries = new Map(
      tasks.map((task) => {
        const old = this.entries.get(task.name);
        return [
          task.name,
          { task, due: old && timing(old.task) === timing(task) ? old.due : nextRun(task, Date.now()) },
        ];
      }),
    );
    this.arm();
  }

  due(name: string): number | undefined {
    const due = this.entries.get(name)?.due;
    return due === Infinity ? undefined : due;
  }

  /** The time between the task's next two runs. */
  periodMs(name: string): number | undefined {
    const entry = this.entries.get(name);
    return entry && entry.due < Infinity ? nextRun(entry.task, entry.due) - entry.due : undefined;
  }

  private arm(): void {
    clearTimeout(this.timer);
    if (this.entries.size === 0) return;
    const first = Math.min(...[...this.entries.values()].map((entry) => entry.due));
    this.timer = setTimeout(() => this.tick(), Math.max(1, Math.min(LONGEST_SLEEP_MS, first - Date.now())));
  }

  private followStepBack(): void {
    const now = Date.now();
    const steppedBack = this.skew - (now - performance.now());
    this.skew -= steppedBack;
    if (steppedBack <= 1000) return;
    for (const entry of this.entries.values()) {
      const { task } = entry;
      if (!task.schedule) continue;
      const periodic = isPeriodic(task.schedule);
      const planned = entry.due - steppedBack;
      // The step came at some time in the last sleep, and a set hour may have passed since.
      if (steppedBack > CORRECTION_MS) entry.due = nextRun(task, periodic ? now : now - LONGEST_SLEEP_MS);
      // Go on with the period rather than wait for the clock, but never sooner than was planned.
      if (periodic) entry.due = Math.min(entry.due, nextRun(task, planned - 100));
    }
  }

  private tick(): void {
    this.followStepBack();
    const now = Date.now();
    for (const entry of this.entries.values()) {
      if (entry.due > now) continue;
      const { task } = entry;
      const slot = entry.due - jitterMs(task);
      entry.due = nextRun(task, now);
      this.onDue(task.name, slot);
    }
    this.arm();
  }
}
