// The scheduled runs of a task that will really happen.

import type { TaskRules } from '../model/task.ts';
import { blackoutEnd } from '../schedule/blackout.ts';
import { DAY, nextTime } from '../schedule/calendar.ts';
import { jitterMs, nextRun } from '../schedule/timetable.ts';

/** In this time every date falls on every day of the week, but for leap days. */
const HORIZON_MS = 12 * 366 * DAY;
/** Bounds the search where blackouts are many and short. It is over a year of daily ones. */
const MOST_STEPS = 1500;

/** Fewer than `count` where no more were found. `why` is what kept the first run that was passed over from happening. */
export function nextRuns(task: TaskRules, now: number, count: number): { times: number[]; why?: string } {
  const times: number[] = [];
  let why: string | undefined;
  let after = now;

  for (let step = 0; task.schedule && step < MOST_STEPS && times.length < count; step++) {
    const time = nextRun(task, after);
    if (time > now + HORIZON_MS) break;

    const blackout = blackoutEnd(task.guards.blackouts, task.timezone, time);
    const isTooLate = task.until && nextTime(task.until, task.timezone, time - jitterMs(task)) <= time;
    if (blackout) why ??= 'falls in a blackout; move the schedule or the blackout';
    else if (isTooLate) why ??= 'comes after its "until", once the jitter is added; shorten the jitter';
    else times.push(time);
    after = Math.max(time, (blackout ?? 0) - 1);
  }
  return { times, why };
}
