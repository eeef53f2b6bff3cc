import { Inventory } from '../agent/inventory.ts';
import { Probe } from '../agent/probe.ts';
import { Runner } from '../agent/runner.ts';
import { Stores } from '../agent/state/stores.ts';
import { loadConfig } from '../config/load.ts';
import { aborted, succeeded } from '../model/record.ts';
import { drawRecord } from '../serve/report/record-text.ts';
import { UsageError } from '../util/errors.ts';
import { oneLine } from '../util/format.ts';
import { createLog } from '../util/log.ts';
import { suggest } from '../util/problems.ts';
import { exitNow, onStopSignal } from '../util/signals.ts';
import { type HostOptions, hostOf, type LogOptions, sourceOf } from './options.ts';
import { showProgress } from './progress.ts';

interface RunOptions extends HostOptions, LogOptions {
  target?: string;
  force?: boolean;
  json?: boolean;
}

export async function run(name: string, options: RunOptions): Promise<void> {
  const config = loadConfig(sourceOf(options));
  const task = config.tasks.find((other) => other.name === name);
  if (!task)
    throw new UsageError(
      `unknown task "${name}"; ${suggest(
        name,
        config.tasks.map((other) => other.name),
      )}`,
    );
  for (const notice of config.notices) console.error(`notice: ${oneLine(notice)}`);

  const host = hostOf(options);
  const log = await createLog(options['log.level'], options['log.format']);
  const unwatched = () => {};
  const stores = new Stores(() => config, log, unwatched);
  const inventory = new Inventory(host, log, unwatched);
  inventory.set(task.targets.map(({ target }) => target));
  await Promise.all([stores.restore(), inventory.scan()]);
  const all = task.targets.flatMap(({ target, fio }) =>
    inventory.sitesOf(target).map((site) => new Probe(task, site, fio, config.latency_buckets)),
  );
  if (all.length === 0)
    throw new Error(`task "${name}" found no disk; check its discover patterns with "diskprobe check"`);
  const probes = all.filter(({ site }) => [undefined, site.target.name, site.disk].includes(options.target));
  if (probes.length === 0) {
    throw new UsageError(
      `task "${name}" has no target "${options.target}"; ${suggest(
        options.target ?? '',
        all.map(({ site }) => site.disk ?? site.target.name),
      )}`,
    );
  }

  const runner = new Runner({
    config: () => config,
    host,
    log,
    history: stores.history,
    budgets: stores.budgets,
    onChange: unwatched,
  });
  onStopSignal((signal) => {
    for (const probe of probes) runner.abort(probe, aborted('operator', `the run was interrupted by ${signal}`));
  });
  const hideProgress = showProgress(probes);
  const results = await Promise.all(
    probes.map((probe) => runner.submit(probe, { trigger: 'manual', force: options.force })),
  );
  hideProgress();

  const records = results.filter((record) => record !== undefined);
  const text = options.json ? JSON.stringify(records, null, 2) : records.flatMap(drawRecord).join('\n').trimEnd();
  const good = records.length === probes.length && records.every(succeeded);
  process.exitCode = good ? 0 : 1;
  // A stuck fio would keep this process waiting.
  process.stdout.write(`${text}\n`, () => exitNow(good ? 0 : 1, stores.folder.hung));
}
