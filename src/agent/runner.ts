// Takes a probe from "due" to a stored and counted record.
import { type Config, plannedSeconds, timeoutSeconds } from '../config/config.ts';
import type { HostPaths } from '../host/sysfs.ts';
import type { RecordHead, RunEvent, RunRequest } from '../model/protocol.ts';
import { aborted, type Ending, newRunId, type RunRecord, skipped, type Trigger } from '../model/record.ts';
import { inBlackout } from '../schedule/blackout.ts';
import { nextTime } from '../schedule/calendar.ts';
import { messageOf } from '../util/errors.ts';
import type { Log } from '../util/log.ts';
import { monotonicSeconds } from '../util/time.ts';
import type { Probe } from './probe.ts';
import { RunQueue } from './queue.ts';
import { samplesOf, wantsEvidence } from './regression.ts';
import type { Baselines } from './state/baselines.ts';
import type { WriteBudgets } from './state/budget.ts';
import type { History } from './state/history.ts';
import { bareRecord, superviseRun } from './supervise.ts';

export interface RunnerNeeds {
  config(): Config;
  host: HostPaths;
  log: Log;
  history: History;
  budgets: WriteBudgets;
  /** Absent outside the agent, whose baselines no other process may change. */
  baselines?: Baselines;
  /** Something that metrics show has changed, perhaps on the whole site. */
  onChange(probe: Probe, wholeSite?: boolean): void;
}

export interface Occasion {
  trigger: Trigger;
  /** The scheduled time, from which `until` is counted. */
  slot?: number;
  /** Ignore blackouts and sleeping disks. */
  force?: boolean;
}

export class Runner {
  private readonly queue: RunQueue;
  private readonly unfinished = new Set<Promise<unknown>>();

  constructor(private readonly needs: RunnerNeeds) {
    this.queue = new RunQueue(() => needs.config().max_concurrent_runs);
  }

  isPending(probe: Probe): boolean {
    return this.queue.has(probe);
  }

  /** Ends the probe's run, or takes it out of the queue. False if it had none. */
  abort(probe: Probe, ending: Ending): boolean {
    probe.active?.end(ending);
    return this.queue.cancel(probe) || probe.active !== undefined;
  }

  async idle(): Promise<void> {
    await Promise.all(this.unfinished);
  }

  /** Never rejects. Resolves to undefined only for a run that was cancelled in the queue. */
  submit(probe: Probe, occasion: Occasion, verdict?: Ending): Promise<RunRecord | undefined> {
    const run = this.run(probe, occasion, verdict).finally(() => this.unfinished.delete(run));
    this.unfinished.add(run);
    return run;
  }

  private async run(probe: Probe, occasion: Occasion, verdict: Ending | undefined): Promise<RunRecord | undefined> {
    const head = (): RecordHead => ({
      format: 1,
      id: newRunId(),
      task: probe.task.name,
      target: probe.site.target.name,
      device: probe.site.device,
      started_at: new Date().toISOString(),
      trigger: occasion.trigger,
      definition: probe.definition,
    });
    const { until, timezone } = probe.task;
    const endsAt = until && nextTime(until, timezone, occasion.slot ?? Date.now());
    const early = verdict ?? this.reasonToSkip(probe, occasion, endsAt);
    if (early) return this.conclude(probe, bareRecord(head(), early));
    const turn = await this.queue.request(probe);
    if ('refused' in turn)
      return turn.refused === 'cancelled' ? undefined : this.conclude(probe, bareRecord(head(), skipped(turn.refused)));

    const wasRegressed = probe.regressed;
    const late = this.reasonToSkip(probe, occasion, endsAt);
    const attempt = late ? { record: bareRecord(head(), late) } : await this.execute(probe, head(), occasion, endsAt);
    const record = await this.conclude(probe, attempt.record);
    if (attempt.stuckUntil) this.holdWhileStuck(probe, attempt.stuckUntil.then(turn.release));
    else turn.release();
    if (probe.regressed !== wasRegressed) this.logRegression(probe, record);
    if (occasion.trigger === 'regression' && record.outcome !== 'skipped') probe.lastEvidence = monotonicSeconds();
    else if (record.baselines && wantsEvidence(probe, monotonicSeconds()))
      this.submit(probe, { trigger: 'regression' });
    return record;
  }

  private reasonToSkip({ task }: Probe, { force }: Occasion, endsAt: number | undefined): Ending | undefined {
    if (!force && inBlackout(task.guards.blackouts, task.timezone, Date.now())) return skipped('blackout');
    return endsAt !== undefined && endsAt <= Date.now() ? skipped('too_late') : undefined;
  }

  private buildRequest(probe: Probe, head: RecordHead, { trigger, force }: Occasion): RunRequest {
    const { targets: _targets, ...task } = probe.task;
    // A failing disk looks busy too, so "busy" holds a probe back only for so long.
    const overdue = monotonicSeconds() - probe.lastStarted >= task.guards.max_busy_wait;
    return {
      head,
      task: { ...task, trace: task.trace?.when === 'regression' && trigger !== 'regression' ? undefined : task.trace },
      target: probe.site.target,
      disk: probe.site.disk,
      mountPoint: probe.site.mountPoint,
      plan: probe.plan,
      timeoutSeconds: timeoutSeconds(probe.task, probe.plan),
      host: this.needs.host,
      stateDir: this.needs.config().state_dir,
      waived: [
        ...(overdue || trigger !== 'schedule' ? (['busy'] as const) : []),
        ...(force ? (['suspended'] as const) : []),
      ],
    };
  }

  private async execute(
    probe: Probe,
    head: RecordHead,
    occasion: Occasion,
    endsAt: number | undefined,
  ): Promise<{ record: RunRecord; stuckUntil?: Promise<unknown> }> {
    const { budgets, onChange } = this.needs;
    const { task, plan, site } = probe;
    const request = this.buildRequest(probe, head, occasion);
    let endedEarly: Ending | undefined;
    const active: NonNullable<Probe['active']> = {
      id: head.id,
      doing: 'starting up',
      end: (ending) => (endedEarly ??= ending),
    };
    probe.active = active;

    // Reserved before the run, so that a crash loop cannot write past the budget.
    let reserved = 0;
    if (task.guards.write_budget !== undefined) {
      request.budgetLeft = task.guards.write_budget - (await budgets.spent(head.target));
      if (plan?.writes) reserved = Math.max(0, Math.min(request.budgetLeft, plan.mostWritten ?? Infinity));
      await budgets.spend(head.target, reserved);
    }
    const onEvent = (event: RunEvent) => {
      if (event.type === 'located') site.settle(event.location);
      if (event.type === 'started') {
        probe.lastStarted = monotonicSeconds();
        active.startedAt = Date.now();
        const end = Math.min(endsAt ?? Infinity, Date.now() + (plannedSeconds(task, plan) ?? Infinity) * 1000);
        active.endsAt = end === Infinity ? undefined : end;
      }
      probe.hear(event);
      if (event.type !== 'phase') onChange(probe, event.type === 'located');
    };
    const watchClock = () => {
      if (endsAt !== undefined && Date.now() >= endsAt) active.end({ outcome: 'success' });
      else if (!occasion.force && inBlackout(task.guards.blackouts, task.timezone, Date.now()))
        active.end(aborted('blackout', 'a blackout window began'));
    };
    const clock = task.soak || endsAt !== undefined ? setInterval(watchClock, 500) : undefined;
    try {
      const run = superviseRun(request, onEvent);
      active.end = run.end;
      if (endedEarly) run.end(endedEarly);
      const { record, stuck } = await run.result;
      site.lockedOut = record.skip_reason === 'stuck';
      if (site.lockedOut) onChange(probe, true);
      // Where the run's process was lost, so is the count, and the reservation stands.
      await budgets.spend(head.target, record.disks || !active.startedAt ? (record.written_bytes ?? 0) - reserved : 0);
      return { record, stuckUntil: stuck ? run.gone : undefined };
    } catch (error) {
      return { record: bareRecord(head, { outcome: 'failed', message: `cannot start the run: ${messageOf(error)}` }) };
    } finally {
      clearInterval(clock);
    }
  }

  /** Stored first, so that whatever was ever shown survives a crash. */
  private async conclude(probe: Probe, record: RunRecord): Promise<RunRecord> {
    const { baselines, history, log, onChange } = this.needs;
    const samples = samplesOf(probe, record);
    const { identity } = probe;
    if (baselines && samples.length > 0) {
      record.baselines = baselines.observe(identity, samples, Date.now());
      probe.series = baselines.seriesOf(identity);
    }
    await history.add(record);
    if (record.baselines) await baselines?.save(identity);
    if (probe.active?.id === record.id) probe.active = undefined;
    probe.count(record);
    onChange(probe);
    const { id, task, target, device, outcome, message: cause, verdict, warnings } = record;
    const level =
      outcome === 'skipped' || (outcome === 'success' && verdict?.passed !== false && !warnings) ? 'info' : 'warn';
    log[level](
      { task, target, device, outcome, seconds: record.duration_seconds, cause, verdict, warnings, id },
      'run finished',
    );
    return record;
  }

  private holdWhileStuck(probe: Probe, freed: Promise<void>): void {
    const { site } = probe;
    const mark = (stuck: boolean) => {
      site.stuck = stuck;
      const fields = { target: site.target.name, device: site.device };
      if (stuck) this.needs.log.error(fields, 'target is stuck: a killed run has not exited');
      else this.needs.log.info(fields, 'target answers again');
      this.queue.advance();
      this.needs.onChange(probe, true);
    };
    mark(true);
    freed.then(() => mark(false));
  }

  private logRegression({ regressed }: Probe, { task, target, device, baselines }: RunRecord): void {
    if (regressed) this.needs.log.warn({ task, target, device, baselines }, 'latency regression');
    else this.needs.log.info({ task, target, device }, 'latency is back at its baseline');
  }
}
