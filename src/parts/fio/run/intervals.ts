// Follows fio's running reports, for a soak's live figures and its `abort_if`.

import { Sysfs } from '../../../host/sysfs.ts';
import { sum } from '../../../util/data.ts';
import { monotonicSeconds } from '../../../util/time.ts';
import type { RunContext } from '../../part.ts';
import type { JobPlan } from '../job/plan.ts';
import type { FioNews } from '../metrics.ts';
import { jobsSince, mergeJobs } from '../output/combine.ts';
import { checkInterval } from '../output/limits.ts';
import type { FioResult, JobResult } from '../output/result.ts';

/** How much later than due a report may be before fio counts as silent. */
const SLACK_SECONDS = 3;

export class Intervals {
  private before: JobResult[] = [];
  private heardAt = monotonicSeconds();
  /** When I/O was last known to complete. */
  private movedAt = monotonicSeconds();
  private deviceIos: number | undefined;
  private readonly watchdog = setInterval(() => this.checkSilence(), 1000);

  constructor(
    readonly seconds: number,
    private readonly plan: JobPlan,
    private readonly context: RunContext<FioNews>,
  ) {}

  hear(report: FioResult): void {
    const now = monotonicSeconds();
    const elapsed = now - this.heardAt;
    const totals = mergeJobs(report.jobs);
    const jobs = jobsSince(totals, this.before, elapsed);
    this.heardAt = now;
    this.before = totals;
    this.show(jobs);

    const moved = jobs.some((job) => Object.values(job.ops).some(({ ios, latency }) => ios || latency));
    if (moved) this.movedAt = now;
    // The closing report can follow the last interval by a moment, too short to judge.
    if (elapsed >= this.seconds / 2) this.judge(jobs, now);
    else this.judge([], this.movedAt);
  }

  stop(): void {
    clearInterval(this.watchdog);
  }

  /** fio waits for each job before it reports, so on a hung disk it says nothing at all. */
  private checkSilence(): void {
    const due = this.heardAt + this.seconds;
    const now = monotonicSeconds();
    this.followDevice(now);
    if (now - due < SLACK_SECONDS) return;

    this.show([]);
    // Until its report was due, fio may have been doing I/O.
    this.judge([], now - this.seconds);
  }

  /** A closing sync, say, can take long on a healthy disk, and fio counts none of it. */
  private followDevice(now: number): void {
    if (!this.plan.worksUnreported) return;

    const { host, location } = this.context;
    const ios = new Sysfs(host.sysfs).counters(location.device)?.ios;
    if (ios === undefined || ios !== this.deviceIos) this.movedAt = now;
    this.deviceIos = ios;
  }

  private show(jobs: JobResult[]): void {
    if (this.context.task.soak) this.context.tell({ jobs, underLoad: true });
  }

  private judge(jobs: JobResult[], stillUntil: number): void {
    const { task, end } = this.context;
    if (!task.abort_if) return;

    const errors = sum(this.before.map((job) => job.errors));
    const stalledSeconds = stillUntil - this.movedAt - (this.plan.pauseSeconds ?? Infinity);
    const breach = checkInterval(task.abort_if, jobs, errors, stalledSeconds);
    if (breach) end(breach);
  }
}
