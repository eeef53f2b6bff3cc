// Turns one task's settings into a Task, and checks what no single key can show.
import { existsSync } from 'node:fs';
import { readJobs } from '../parts/fio/jobs.ts';
import { type JobPlan, planJobs } from '../parts/fio/plan.ts';
import { checkLoad, DEFAULT_LOAD } from '../parts/load/settings.ts';
import { perCpuFiles } from '../parts/trace/files.ts';
import { formatBytes, formatSeconds } from '../util/format.ts';
import { type Problem, suggest } from '../util/problems.ts';
import { plannedSeconds, type Target, type Task } from './config.ts';
import { type AgentSettings, fioSchema, type TaskSettings, taskSchema } from './schema.ts';
import type { Path, YamlFile } from './yaml-file.ts';

export interface Reading {
  yaml: YamlFile;
  notices: Problem[];
  /** Resolves a path against the config file. */
  locate(path: string): string;
}

function planOnTargets(reading: Reading, name: string, value: unknown, targets: Target[]): (JobPlan | undefined)[] {
  const { yaml, notices, locate } = reading;
  const settings = fioSchema.safeParse(value).data;
  if (value === undefined || !settings) return [];
  const findings = { problems: [] as Problem[], notices };
  const place = (...path: Path) => yaml.place(['tasks', name, 'fio', ...path]);
  const jobs = readJobs(name, settings, { place, locate }, findings);
  const readable = findings.problems.length === 0;
  const plans = targets.map((target) => (readable ? planJobs(jobs, target, settings, findings) : undefined));
  for (const { source } of plans.flatMap((plan) => plan?.replays ?? [])) {
    if (existsSync(source) || perCpuFiles(source).length > 0) continue;
    findings.problems.push({ ...place('replay'), message: `cannot replay ${source}: no such file; check the path` });
  }
  for (const problem of findings.problems) yaml.problems.push(problem);
  return plans;
}

function readLoad({ locate }: Reading, load: NonNullable<TaskSettings['load']>): NonNullable<Task['load']> {
  const cpu = load.cpu ?? { low: 0, high: 0 };
  return {
    cpu,
    curve: load.cpu_mode ? load.cpu_mode === 'curve' : cpu.high > cpu.low,
    cpus: load.ncpus,
    periodSeconds: load.curve_period ?? DEFAULT_LOAD.periodSeconds,
    peakSeconds: load.curve_peak ?? DEFAULT_LOAD.peakSeconds,
    utc: load.utc ?? false,
    memoryBytes: load.memory ?? 0,
    memorySleepSeconds: load.memory_sleep ?? DEFAULT_LOAD.memorySleepSeconds,
    diskBytes: load.disk ?? 0,
    diskPaths: load.disk_paths?.map(locate) ?? [],
    diskSleepSeconds: load.disk_sleep ?? DEFAULT_LOAD.diskSleepSeconds,
    diskBlockBytes: load.disk_block_size ?? DEFAULT_LOAD.diskBlockBytes,
    duration: load.duration,
    binary: load.binary?.includes('/') ? locate(load.binary) : load.binary,
  };
}

function checkParts({ yaml, notices }: Reading, task: Task, settings: TaskSettings): void {
  const at = ['tasks', task.name];
  const report = (key: string, message: string) => yaml.report([...at, key], message);
  const { fio, load, trace } = settings;
  if (!fio && !load && !trace) yaml.report(at, 'does nothing; add "fio", "load" or "trace"');
  if ((fio || trace) && settings.targets.length === 0) report('targets', 'is missing; name at least one target');
  if (!fio && settings.expect) report('expect', 'judges fio\'s results; add "fio" or remove it');
  if (trace?.when === 'regression' && (!fio || task.soak)) {
    report('trace', '"when: regression" needs a fio probe that is not a soak; use "when: always"');
  }
  if (load && !fio && !trace && !load.duration && !task.until)
    report('load', 'would never end; add "duration" or "until"');
  const loadFault = task.load && checkLoad(task.load);
  if (loadFault) report('load', loadFault);
  if (load && !load.cpu && !load.memory && !load.disk) report('load', 'applies no load; set "cpu", "memory" or "disk"');

  for (const { target, fio: plan } of task.targets) {
    if (load?.disk && !load.disk_paths) {
      const needed = load.disk + (plan?.scratchBytes ?? 0);
      if (target.kind !== 'directory') report('load', '"disk" needs a directory target, or "disk_paths"');
      else if (needed > target.maxSize) {
        report('load', `needs ${formatBytes(needed)} on target "${target.name}"; raise its max_size or lower "disk"`);
      }
    }
    const planned = plannedSeconds(task, plan);
    if (task.timeout && planned && task.timeout < planned) {
      const message = `is shorter than the ${formatSeconds(planned)} that a run may take; such a run ends as a timeout`;
      notices.push({ ...yaml.place([...at, 'timeout']), message });
    }
  }
}

export function readTask(
  reading: Reading,
  name: string,
  value: unknown,
  agent: AgentSettings,
  defined: Map<string, Target | undefined>,
): Task | undefined {
  const { yaml } = reading;
  const settings = yaml.parse(taskSchema, value, ['tasks', name]);

  // Targets and the job are read from the raw value, so that a fault elsewhere hides none of theirs.
  const raw = (value ?? {}) as { targets?: unknown; fio?: unknown };
  const names = [
    ...new Set(
      [raw.targets ?? []]
        .flat()
        .filter((item) => typeof item !== 'object')
        .map(String),
    ),
  ];
  names.forEach((target, index) => {
    if (defined.has(target)) return;
    yaml.report(
      ['tasks', name, 'targets', index],
      `unknown target "${target}"; ${suggest(target, [...defined.keys()])}`,
    );
  });
  const targets: Target[] =
    names.length > 0 ? names.flatMap((target) => defined.get(target) ?? []) : [{ name: '', kind: 'host' }];
  const plans = planOnTargets(reading, name, raw.fio, targets);
  if (!settings) return undefined;

  const { fio: _planned, ...rest } = settings;
  const task: Task = {
    ...rest,
    name,
    timezone: settings.timezone ?? agent.timezone,
    soak: settings.soak ?? Boolean(settings.load || settings.until || settings.abort_if),
    guards: {
      max_busy: 0.8,
      max_busy_wait: 600,
      wake_suspended: false,
      ...agent.guards,
      ...settings.guards,
      blackouts: [...(agent.guards.blackouts ?? []), ...(settings.guards.blackouts ?? [])],
    },
    load: settings.load && readLoad(reading, settings.load),
    targets: targets.map((target, index) => ({ target, fio: plans[index] })),
  };
  checkParts(reading, task, settings);
  return task;
}
