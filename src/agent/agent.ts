// The running agent: keeps probes in step with the config and the disks, and starts them when due.
import type { Config, Task } from '../config/config.ts';
import type { HostPaths } from '../host/sysfs.ts';
import { aborted, type SkipReason, skipped } from '../model/record.ts';
import { sweepLeftoverTraces } from '../parts/trace/access.ts';
import { findMount } from '../parts/trace/source.ts';
import { Timetable } from '../schedule/timetable.ts';
import { fingerprint } from '../util/data.ts';
import { messageOf } from '../util/errors.ts';
import type { Log } from '../util/log.ts';
import { Inventory } from './inventory.ts';
import { definitionOf, Probe } from './probe.ts';
import { type Occasion, Runner } from './runner.ts';
import { STATE_FORMAT } from './state/folder.ts';
import type { LastResult } from './state/restore.ts';
import { Stores } from './state/stores.ts';

const SCAN_MS = 5000;

/** The reasons that this config makes likely. Their counters start at 0; each costs a series. */
function likelySkips({ task, plan }: Probe, config: Config): SkipReason[] {
  const { blackouts, min_free, write_budget } = task.guards;
  const reasons: [SkipReason, unknown][] = [
    ['overlap', true],
    ['busy', plan ?? task.load],
    ['blackout', blackouts.length > 0],
    ['soak', !task.soak && config.tasks.some(({ soak }) => soak)],
    ['free_space', min_free && plan?.files.length],
    ['write_budget', write_budget !== undefined && (plan?.writes || task.load?.diskBytes)],
    ['too_late', task.until],
    ['trace_unavailable', task.trace?.when === 'always'],
  ];
  return reasons.filter(([, likely]) => likely).map(([reason]) => reason);
}

export class Agent {
  probes: Probe[] = [];
  ready = false;
  /** Why the last reload was refused, if it was. */
  reloadFault: string | undefined;
  /** Rises with every change that metrics show. */
  revision = 0;
  readonly paused = new Set<string>();
  readonly stores: Stores;
  readonly inventory: Inventory;
  readonly runner: Runner;
  readonly timetable = new Timetable((name, slot) => this.start(name, { trigger: 'schedule', slot }));
  private restored: LastResult[] = [];
  private scanTimer: NodeJS.Timeout | undefined;
  private applying: Promise<unknown> = Promise.resolve();
  private stopping = false;

  constructor(
    public config: Config,
    private readonly host: HostPaths,
    readonly log: Log,
    private readonly readConfig: () => Promise<Config>,
  ) {
    const current = () => this.config;
    const onChange = (changed: Probe, wholeSite = false) => {
      const probes = wholeSite ? this.probes.filter(({ site }) => site === changed.site) : [changed];
      if (wholeSite) for (const probe of probes) this.follow(probe);
      this.changed(probes);
    };
    this.stores = new Stores(current, log, () => this.changed([]));
    this.inventory = new Inventory(host, log, () => this.syncProbes());
    const { history, budgets, baselines } = this.stores;
    this.runner = new Runner({ config: current, host, log, history, budgets, baselines, onChange });
  }

  changed(probes = this.probes): void {
    for (const probe of probes) probe.revision++;
    this.revision++;
  }

  begin(): Promise<unknown> {
    const begin = async () => {
      if (findMount('tracefs') || this.config.tasks.some(({ trace }) => trace))
        sweepLeftoverTraces(this.config.state_dir, this.host.sysfs);
      await this.stores.restore(({ results, paused }) => {
        this.restored = results;
        for (const name of paused) this.paused.add(name);
        for (const probe of this.probes) probe.disks = undefined;
        this.syncProbes();
      });
      await this.apply(this.config, []);
      this.ready = !this.stopping;
      this.changed();
    };
    this.applying = begin();
    return this.applying;
  }

  /** Validates, then swaps. Resolves to the faults of a config that was refused. */
  reload(): Promise<string | undefined> {
    const reload = async () => {
      try {
        const config = await this.readConfig();
        for (const key of ['listen', 'state_dir'] as const) {
          if (fingerprint(config[key]) !== fingerprint(this.config[key]))
            this.log.warn({ key }, 'this key changes only with a restart');
        }
        await this.apply(
          { ...config, listen: this.config.listen, state_dir: this.config.state_dir },
          this.config.tasks,
        );
        this.reloadFault = undefined;
        this.log.info({ tasks: config.tasks.length }, 'config reloaded');
      } catch (error) {
        this.reloadFault = messageOf(error);
        this.log.error({ cause: this.reloadFault }, 'config refused; the one before stays in force');
      }
      this.changed();
      return this.reloadFault;
    };
    const done = this.applying.then(reload);
    this.applying = done;
    return done;
  }

  private async apply(config: Config, before: Task[]): Promise<void> {
    if (this.stopping) return;
    for (const notice of config.notices) this.log.info({ notice }, 'config notice');
    this.config = config;
    const targets = [...config.targets, { name: '', kind: 'host' } as const];
    const fresh = this.inventory.set(targets).filter(({ target }) => target.kind !== 'host');
    this.syncProbes();
    await Promise.all([this.inventory.inspect(fresh), this.inventory.scan()]);
    if (this.stopping) return;
    this.timetable.set(config.tasks);
    clearInterval(this.scanTimer);
    if (targets.some(({ kind }) => kind === 'discover'))
      this.scanTimer = setInterval(() => this.inventory.scan(), SCAN_MS);
    this.changed();
    for (const { name, run_at_start } of config.tasks) {
      if (run_at_start && !before.some((task) => task.name === name)) this.start(name, { trigger: 'start' });
    }
  }

  /** A probe lives on, with its run and its counters, for as long as it does the same on the same site. */
  private syncProbes(): void {
    const { config } = this;
    const work = ({ load, trace, soak, export_ops }: Task) => JSON.stringify([load, trace, soak, export_ops]);
    const old = new Set(this.probes);
    this.probes = config.tasks.flatMap((task) => {
      const candidates = [...old].filter((probe) => probe.task.name === task.name && work(probe.task) === work(task));
      return task.targets.flatMap(({ target, fio }) => {
        const definition = definitionOf(fio);
        const sites = this.inventory.sitesOf(target).filter((site) => site.goneSince === undefined);
        return sites.map((site) => {
          const kept = candidates.find(
            (probe) =>
              probe.site === site &&
              probe.definition === definition &&
              `${probe.buckets}` === `${config.latency_buckets}`,
          );
          const probe = kept ?? new Probe(task, site, fio, config.latency_buckets);
          old.delete(probe);
          probe.task = task;
          for (const reason of likelySkips(probe, config)) probe.skips.set(reason, probe.skips.get(reason) ?? 0);
          this.follow(probe);
          return probe;
        });
      });
    });
    // A run on a disk that vanished is left to fail, which is its true outcome.
    for (const probe of old)
      if (probe.site.goneSince === undefined)
        this.runner.abort(probe, aborted('reload', 'a reload changed or removed the task'));
    this.changed();
  }

  /** Ties a probe's figures and baselines to the disks that its site is on now. */
  private follow(probe: Probe): void {
    const { site, identity } = probe;
    if (site.isStuck || site.present === false) probe.forgetFigures();
    if ((!site.disks && site.target.kind !== 'host') || probe.disks === identity.disks) return;
    if (probe.disks !== undefined) {
      probe.forgetFigures();
      probe.histograms.clear();
    }
    probe.disks = identity.disks;
    probe.series = this.stores.baselines.seriesOf(identity);
    const result = this.restored.find(
      ({ task, target, disks }) => task === identity.task && target === identity.target && disks === identity.disks,
    );
    this.restored = this.restored.filter((other) => other !== result);
    if (result?.definition !== identity.definition || probe.last) return;
    probe.last = result.figures;
    if (probe.task.trace && (probe.task.trace.when === 'always' || probe.regressed)) probe.trace = result.figures.trace;
    probe.lastSuccess = result.lastSuccess;
  }

  probesOf(task: string, target?: string): Probe[] {
    return this.probes.filter(
      (probe) => probe.task.name === task && [undefined, probe.site.target.name, probe.site.device].includes(target),
    );
  }

  private start(name: string, occasion: Occasion): void {
    for (const probe of this.probesOf(name))
      this.runner.submit(probe, occasion, this.paused.has(name) ? skipped('paused') : undefined);
    this.changed(this.probesOf(name));
  }

  async setPaused(task: string, paused: boolean): Promise<void> {
    if (paused) this.paused.add(task);
    else this.paused.delete(task);
    this.changed();
    await this.stores.folder.write('paused.json', JSON.stringify({ format: STATE_FORMAT, tasks: [...this.paused] }));
  }

  async resetBaseline(probe: Probe): Promise<void> {
    probe.series = [];
    probe.trace = undefined;
    this.changed();
    await this.stores.baselines.reset(probe.identity);
  }

  async stop(): Promise<void> {
    this.stopping = true;
    this.ready = false;
    this.timetable.set([]);
    clearInterval(this.scanTimer);
    for (const probe of this.probes) this.runner.abort(probe, aborted('shutdown', 'the agent was stopped'));
    await this.runner.idle();
  }
}
