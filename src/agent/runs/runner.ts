// Takes a probe from "due" to a stored and counted record.

import type { Config } from '../../config/config.ts';
import { lockNames } from '../../host/lock.ts';
import type { Ending, RecordHead, RunRecord } from '../../model/record.ts';
import { aborted, bareRecord, newRunId, skipped, succeeded } from '../../model/record.ts';
import type { HostPaths } from '../../model/target.ts';
import { inBlackout } from '../../schedule/blackout.ts';
import { nextTime } from '../../schedule/calendar.ts';
import type { Log } from '../../util/log.ts';
import type { Inventory } from '../disks/inventory.ts';
import type { Site } from '../disks/target-device.ts';
import type { Judge } from '../health/judge.ts';
import type { WriteBudgets } from '../state/budget.ts';
import type { History } from '../state/history.ts';
import { Attempt, type Attempted, type RunOrder } from './attempt.ts';
import type { Probe } from './probe.ts';
import { RunQueue } from './queue.ts';
import { Workers } from './workers.ts';

export interface RunnerNeeds {
  config(): Config;
  host: HostPaths;
  log: Log;
  /** These two are absent where there is no state. */
  history?: History;
  budgets?: WriteBudgets;
  /** Absent outside the agent, whose baselines no other process may change. */
  judge?: Judge;
  inventory?: Inventory;
}

function headOf({ task, site, definition }: Probe, { trigger }: RunOrder): RecordHead {
  return {
    format: 1,
    id: newRunId(),
    task: task.name,
    target: site.target.name,
    device: site.device,
    started_at: new Date().toISOString(),
    trigger,
    definition,
  };
}

function reasonToSkip({ task }: Probe, { force }: RunOrder, until = Infinity): Ending | undefined {
  if (!force && inBlackout(task.guards.blackouts, task.timezone, Date.now())) return skipped('blackout');
  return until <= Date.now() ? skipped('too_late') : undefined;
}

export class Runner {
  private readonly queue: RunQueue;
  private readonly workers = new Workers();
  private readonly attempts = new Map<Probe, Attempt>();
  private readonly unfinished = new Set<Promise<unknown>>();

  constructor(private readonly needs: RunnerNeeds) {
    this.queue = new RunQueue(() => needs.config().max_concurrent_runs);
  }

  isPending(probe: Probe): boolean {
    return this.queue.has(probe);
  }

  /** Ends the probe's run, or takes it out of the queue. False if it had none. */
  abort(probe: Probe, ending: Ending): boolean {
    this.attempts.get(probe)?.end(ending);
    return this.queue.cancel(probe) || this.attempts.has(probe);
  }

  /** Resolves once the runs that are under way have their records, and no idle worker is left. */
  async close(): Promise<void> {
    await Promise.all(this.unfinished);
    await this.workers.stop();
  }

  /** Never rejects. Resolves to undefined only for a run that was cancelled in the queue. */
  submit(probe: Probe, order: RunOrder, skip?: Ending): Promise<RunRecord | undefined> {
    const run = this.run(probe, order, skip).finally(() => this.unfinished.delete(run));
    this.unfinished.add(run);
    return run;
  }

  private async run(probe: Probe, order: RunOrder, skip: Ending | undefined): Promise<RunRecord | undefined> {
    const { task } = probe;
    const until = task.until && nextTime(task.until, task.timezone, order.slot ?? Date.now());
    const endAs = (ending: Ending) => this.conclude(probe, bareRecord(headOf(probe, order), ending));

    const early = skip ?? reasonToSkip(probe, order, until);
    if (early) return endAs(early);

    const turn = await this.queue.request(probe);
    if ('refused' in turn) return turn.refused && endAs(turn.refused);

    const late = reasonToSkip(probe, order, until);
    if (late) return endAs(late).finally(turn.release);

    // Storing the record may be I/O on the same disk.
    let resumeMetering: (() => void) | undefined;
    const attempted = await this.attempt(probe, order, until, () => {
      if (probe.needs.probes || probe.needs.writes) resumeMetering = this.needs.judge?.leaveOut(probe.site);
    });
    const record = await this.conclude(probe, await this.excusingDetach(probe, attempted.record));
    resumeMetering?.();

    if (record.skip_reason === 'stuck') probe.site.lockOut();
    if (attempted.stuckUntil) this.holdWhileStuck(probe, attempted.stuckUntil.then(turn.release));
    else turn.release();

    if (record.baselines && probe.wantsEvidence) this.submit(probe, { trigger: 'regression' });
    return record;
  }

  private async attempt(
    probe: Probe,
    order: RunOrder,
    until: number | undefined,
    onAdmitted: () => void,
  ): Promise<Attempted> {
    const { host, budgets, config } = this.needs;
    const means = { host, budgets, onAdmitted, workers: this.workers, stateDir: config().state_dir };
    const attempt = new Attempt(probe, headOf(probe, order), order, until, means);

    this.attempts.set(probe, attempt);
    return attempt.perform().finally(() => this.attempts.delete(probe));
  }

  private async excusingDetach({ site }: Probe, record: RunRecord): Promise<RunRecord> {
    const failed = record.outcome === 'io_error' || record.outcome === 'failed';
    if (!failed || !(await this.needs.inventory?.wasDetached(site))) return record;
    return { ...record, ...aborted('detached', 'the disk was detached while nothing else used it') };
  }

  /** Stored first, so that whatever was ever shown survives a crash. */
  private async conclude(probe: Probe, measured: RunRecord): Promise<RunRecord> {
    const { judge, history } = this.needs;
    const record = { ...measured, ...(await judge?.judgeRun(probe, measured)) };
    if (record.skip_reason === 'soak' && this.soaksDisksOf(probe)) record.own_soak = true;

    await history?.add(record);
    probe.conclude(record);
    judge?.noteRun(probe, record);
    this.logRecord(record);
    return record;
  }

  private soaksDisksOf({ site }: Probe): boolean {
    const locksOf = ({ location }: Site) => (location ? lockNames(location) : []);
    const soaks = [...this.attempts.keys()].filter(({ task, active }) => task.soak && active?.startedAt);
    return soaks.some((soak) => locksOf(soak.site).some((name) => locksOf(site).includes(name)));
  }

  private logRecord(record: RunRecord): void {
    const { id, task, target, device, outcome, message: cause, verdict, warnings, duration_seconds: seconds } = record;
    const isRoutine = outcome === 'skipped' || (succeeded(record) && !warnings);
    const fields = {
      task,
      target,
      device,
      outcome,
      seconds,
      cause,
      verdict,
      warnings,
      regression: record.regression?.summary,
      id,
    };
    this.needs.log[isRoutine ? 'info' : 'warn'](fields, 'run finished');
  }

  private async holdWhileStuck({ site }: Probe, freed: Promise<void>): Promise<void> {
    const { log } = this.needs;
    const fields = { target: site.target.name, device: site.device };

    const unstuck = site.stickUntil(freed);
    log.error(fields, 'target is stuck: a killed run has not exited');
    this.queue.advance();

    await unstuck;
    log.info(fields, 'target answers again');
  }
}
