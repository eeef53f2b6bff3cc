// One task on one site.

import type { Knowledge } from '../detect/diagnosis.ts';
import { diagnose } from '../detect/diagnosis.ts';
import { Freshness } from '../model/freshness.ts';
import type { Diagnosis } from '../model/judgement.ts';
import type { RunEvent } from '../model/protocol.ts';
import type { RunRecord, SkipReason } from '../model/record.ts';
import { disksKey } from '../model/target.ts';
import type { Plans, Task } from '../model/task.ts';
import { definitionOf } from '../parts/fio/plan.ts';
import { needsOf, timeoutSeconds } from '../parts/index.ts';
import type { Needs } from '../parts/part.ts';
import { monotonicSeconds } from '../util/time.ts';
import { Ledger } from './ledger.ts';
import type { Site } from './site.ts';
import type { ProbeIdentity } from './state/baselines.ts';
import type { Past } from './state/past.ts';

const UNJUDGED_MS = 3 * 3_600_000;

export interface ActiveRun {
  id: string;
  doing: string;
  /** Undefined while it waits for the disk or prepares. */
  startedAt?: number;
  endsAt?: number;
}

/** What a reload can change in a probe that lives on. */
export interface ProbeSettings {
  task: Task;
  buckets: number[];
  /** Their counters start at 0. */
  likelySkips: SkipReason[];
}

export class Probe {
  readonly definition: string;
  private disk: { key: string; since: number; ledger: Ledger; freshness: Freshness };
  private planned: Needs;
  private run: ActiveRun | undefined;
  /** On the monotonic clock. */
  private lastStarted = -Infinity;
  private lastEvidence = -Infinity;
  /** In milliseconds since the epoch. Such a path owes no verdict. */
  private lastOnStandby = 0;

  constructor(
    private settings: ProbeSettings,
    readonly site: Site,
    readonly plans: Plans,
    private readonly past: Past,
  ) {
    this.definition = definitionOf(plans.fio);
    this.planned = needsOf(plans, settings.task);
    this.disk = this.cleanSlate();
    this.recall();
  }

  get task(): Task {
    return this.settings.task;
  }

  get needs(): Needs {
    return this.planned;
  }

  get ledger(): Ledger {
    return this.disk.ledger;
  }

  get active(): Readonly<ActiveRun> | undefined {
    return this.run;
  }

  get identity(): ProbeIdentity {
    return { task: this.task.name, target: this.site.target.name, disks: this.disk.key, definition: this.definition };
  }

  get knowledge(): Readonly<Knowledge> {
    return this.past.knowledgeOf(this.identity);
  }

  get regressed(): boolean {
    return this.knowledge.episode !== undefined;
  }

  /** Undefined while the disk has no symptom. */
  get diagnosis(): Diagnosis | undefined {
    if (!this.regressed) return undefined;
    return diagnose(this.knowledge, this.site.disks[0]?.size_bytes ?? 0, this.ledger.finding);
  }

  /** Whether its figures go to a baseline. */
  get isJudged(): boolean {
    return Boolean(this.needs.probes) && !this.task.soak && this.task.export_ops?.length !== 0;
  }

  /** For how long it has had no verdict, once that is hours and several scheduled runs. */
  get unjudgedSeconds(): number | undefined {
    const since = Math.max(this.knowledge.judgedAt ?? this.disk.since, this.lastOnStandby);
    if (!this.isJudged || Date.now() - since < UNJUDGED_MS) return undefined;

    const deadline = new Freshness(since).deadline(this.task, 0) ?? Infinity;
    return Date.now() > deadline ? Math.round((Date.now() - since) / 1000) : undefined;
  }

  get settledAt(): number {
    return this.disk.freshness.since;
  }

  /** Past this time the probe is stale. */
  get successDeadline(): number | undefined {
    return this.disk.freshness.deadline(this.task, timeoutSeconds(this.task, this.needs));
  }

  /** A failing disk looks busy too, so "busy" holds a probe back only for so long, and not once its traffic is slow. */
  get isOverdue(): boolean {
    const states = [...this.ledger.traffic.values()].map(({ judgement }) => judgement?.state);
    if (states.includes('slow') || this.regressed) return true;
    return monotonicSeconds() - this.lastStarted >= this.task.guards.max_busy_wait;
  }

  get wantsEvidence(): boolean {
    const { evidenceEvery } = this.needs;
    if (evidenceEvery === undefined || !this.regressed || this.ledger.finding) return false;
    return monotonicSeconds() - this.lastEvidence >= evidenceEvery;
  }

  update(settings: ProbeSettings): void {
    const rescheduled = settings.task.schedule?.expression !== this.task.schedule?.expression;
    this.settings = settings;
    this.planned = needsOf(this.plans, settings.task);

    if (rescheduled) this.disk.freshness = new Freshness(Date.now());
    this.ledger.expectSkips(settings.likelySkips);
    for (const tally of this.ledger.tallies.values()) tally.useBuckets?.(settings.buckets);
  }

  /** Call when its site has changed. */
  followSite(): void {
    if (disksKey(this.site.disks) !== this.disk.key) {
      this.disk = this.cleanSlate();
      this.recall();
    }
    if (this.site.isStuck || this.site.present === false) this.ledger.forgetFigures();
  }

  /** Takes up what is stored about this disk. */
  recall(): void {
    const { identity, ledger, task } = this;
    const settledAt = this.past.settledAtOf(identity, task);
    const hasSucceeded = ledger.outcomes.get('success');
    if (settledAt !== undefined && !hasSucceeded) this.disk.freshness = new Freshness(settledAt);

    // Until it has been looked at, nobody knows whose figures would be the right ones.
    if (!this.site.location && this.site.target.kind !== 'host') return;
    const result = this.past.lastResultOf(identity);
    if (result) ledger.recall(result);
    this.dropStaleEvidence();
  }

  begin(id: string): void {
    this.run = { id, doing: 'starting up' };
  }

  /** `until` is when the run must end, whatever its parts plan. */
  hear(event: RunEvent, until = Infinity): void {
    const { run, ledger } = this;
    if (!run) return;
    if (event.type === 'phase') run.doing = event.doing;
    if (event.type === 'part') ledger.tallies.get(event.part)?.hear(event.news);
    if (event.type !== 'started') return;

    this.lastStarted = monotonicSeconds();
    run.startedAt = Date.now();
    const end = Math.min(until, run.startedAt + (this.needs.seconds ?? Infinity) * 1000);
    run.endsAt = end === Infinity ? undefined : end;
    for (const tally of ledger.tallies.values()) tally.started?.();
  }

  conclude(record: RunRecord): void {
    if (this.run?.id === record.id) this.run = undefined;
    if (record.trigger === 'regression' && record.outcome !== 'skipped') this.lastEvidence = monotonicSeconds();

    if (record.skip_reason === 'standby') {
      this.lastOnStandby = Date.now();
      this.ledger.forgetFigures();
    }

    this.ledger.count(record);
    this.disk.freshness.note(record);
    this.dropStaleEvidence();
  }

  /** Evidence stands for as long as the regression that it was taken for. */
  dropStaleEvidence(): void {
    if (!this.regressed) this.ledger.forgetEvidence();
  }

  private cleanSlate(): Probe['disk'] {
    const { task, buckets, likelySkips } = this.settings;
    const ledger = new Ledger(this.plans, { task, buckets, device: () => this.site.device });
    ledger.expectSkips(likelySkips);
    return { key: disksKey(this.site.disks), since: Date.now(), ledger, freshness: new Freshness(Date.now()) };
  }
}
