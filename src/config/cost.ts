import type { JobPlan } from '../parts/fio/plan.ts';
import { churnBlockBytes } from '../parts/load/disk.ts';
import { type Calendar, DAY, nextTime, nextWallTime } from '../schedule/calendar.ts';
import { plannedSeconds, type Task } from './config.ts';

/** Upper bounds that hold for any disk. Infinity is where only the disk's speed sets a limit. */
export interface DailyCost {
  busyShare: number;
  writtenBytes: number;
}

/** On a day on which it runs at all. */
const runsPerDay = ({ seconds, minutes, hours }: Calendar) => seconds.length * minutes.length * hours.length;

function runSeconds(task: Task, plan: JobPlan | undefined, now: number): number {
  const start = task.schedule ? nextTime(task.schedule, task.timezone, now) : now;
  const untilEnd = task.until ? (nextTime(task.until, task.timezone, start) - start) / 1000 : Infinity;
  return Math.min(plannedSeconds(task, plan) ?? Infinity, untilEnd, task.timeout ?? Infinity);
}

/** Averaged over a year, so that a weekly task counts a seventh each day. */
export function dailyCost(task: Task, plan: JobPlan | undefined, now: number): DailyCost {
  const { schedule, load } = task;
  if (!schedule || (!plan && !load?.diskBytes)) return { busyShare: 0, writtenBytes: 0 };
  const midnight = Math.floor(now / DAY) * DAY;
  const days = Array.from({ length: 364 }, (_, day) => midnight + day * DAY).filter(
    (day) => nextWallTime(schedule, day - 1) < day + DAY,
  );
  const seconds = runSeconds(task, plan, now);
  const runs =
    (Math.min(runsPerDay(schedule), seconds === Infinity ? Infinity : Math.ceil(86400 / seconds)) *
      Math.max(1, days.length)) /
    364;
  const refilled =
    plan?.files
      .filter(({ name, prefill }) => prefill && name.startsWith('temp'))
      .reduce((total, { bytes }) => total + bytes, 0) ?? 0;
  // A job that is cut short by `until` writes only its share.
  const share = plan?.seconds && seconds < plan.seconds ? seconds / plan.seconds : 1;
  const churned = load?.diskBytes ? (churnBlockBytes(load) / load.diskSleepSeconds) * seconds : 0;
  const written = (plan ? (plan.mostWritten ?? Infinity) * share : 0) + refilled + churned;
  return {
    busyShare: seconds === Infinity ? Infinity : Math.min(1, (runs * seconds) / 86400),
    writtenBytes: Math.min(runs * written, task.guards.write_budget ?? Infinity),
  };
}
