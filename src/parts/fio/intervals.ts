// Follows fio's running reports, for a soak's live figures and its `abort_if`.

import { largest, sum } from '../../util/data.ts';
import { monotonicSeconds } from '../../util/time.ts';
import type { RunContext } from '../part.ts';
import { dataOps, jobsSince, mergeJobs } from './combine.ts';
import { checkInterval } from './limits.ts';
import type { FioNews } from './metrics.ts';
import type { JobPlan } from './plan.ts';
import type { FioResult, JobResult } from './result.ts';

/** How much later than due a report may be before fio counts as silent. */
const SLACK_SECONDS = 3;

export function followIntervals(
  plan: JobPlan,
  { task, tell, end }: RunContext<FioNews>,
  seconds: number,
  onTotals: (report: FioResult) => void,
) {
  let before: JobResult[] = [];
  let stalledSeconds = 0;
  let heardAt = monotonicSeconds();
  const judge = (jobs: JobResult[], stalled: number) => {
    if (!task.abort_if) return;
    const errors = sum(before.map((job) => job.errors));
    const breach = checkInterval(task.abort_if, jobs, errors, plan.pauses ? 0 : stalled);
    if (breach) end(breach);
  };

  const onReport = (report: FioResult) => {
    onTotals(report);
    heardAt = monotonicSeconds();
    const now = mergeJobs(report.jobs);
    const jobs = jobsSince(now, before);
    before = now;
    if (task.soak) tell({ jobs, underLoad: true });

    const ops = dataOps(jobs).map(([, op]) => op);
    const length = largest(ops.map((op) => op.runtime_seconds ?? 0));
    stalledSeconds = ops.every((op) => !op.ios) ? stalledSeconds + length : 0;
    // The closing report can follow the last interval by a moment, too short to judge.
    judge(length >= seconds / 2 ? jobs : [], stalledSeconds);
  };

  // fio waits for each job before it reports, so on a hung disk it says nothing at all.
  const watchdog = setInterval(() => {
    const overdue = monotonicSeconds() - heardAt - seconds;
    if (overdue < SLACK_SECONDS) return;
    if (task.soak) tell({ jobs: [], underLoad: true });
    judge([], stalledSeconds + overdue);
  }, 1000);
  return { seconds, onReport, stop: () => clearInterval(watchdog) };
}
