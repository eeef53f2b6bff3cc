// How long each task's evidence must last until its next run.

import type { PeriodOf } from '../../detect/signals.ts';
import type { Task } from '../../model/task.ts';
import { definitionOf } from '../../parts/fio/job/plan.ts';
import { DAY } from '../../schedule/calendar.ts';
import { nextRun } from '../../schedule/timetable.ts';

/** Enough for a schedule of weekdays to show its weekend. */
const RUNS_AHEAD = 7;

const known = new WeakMap<Task[], PeriodOf>();

/** The mean gap between its coming runs, in seconds. A soak on demand counts as a nightly one. */
function periodOf(task: Task): number {
  const first = nextRun(task, Date.now());
  let last = first;
  for (let run = 0; run < RUNS_AHEAD && last < Infinity; run++) last = nextRun(task, last);
  if (last === Infinity) return task.soak ? DAY / 1000 : 0;
  return (last - first) / RUNS_AHEAD / 1000;
}

function findPeriods(tasks: Task[]): PeriodOf {
  const entries = tasks.map((task) => {
    const definitions = new Map(task.targets.map(({ target, plans }) => [target.name, definitionOf(plans.fio)]));
    return [task.name, { definitions, seconds: periodOf(task) }] as const;
  });
  const byName = new Map(entries);
  return ({ task, target, definition }) => {
    const found = byName.get(task);
    return found?.definitions.get(target) === definition ? found.seconds : undefined;
  };
}

export function periodsOf(tasks: Task[]): PeriodOf {
  const periods = known.get(tasks) ?? findPeriods(tasks);
  known.set(tasks, periods);
  return periods;
}
