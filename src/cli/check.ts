import type { Config } from '../config/config.ts';
import { dailyCost } from '../config/cost.ts';
import { loadConfig } from '../config/load.ts';
import { discoverNames, isExcluded } from '../host/discover.ts';
import { callHelper } from '../host/helper.ts';
import type { Inspection } from '../host/inspect.ts';
import { IDENTIFY, INSPECT } from '../host/inspect.ts';
import { Sysfs } from '../host/sysfs.ts';
import type { Table } from '../model/sections.ts';
import type { Disk, HostPaths, Target } from '../model/target.ts';
import { PARTS } from '../parts/index.ts';
import type { Ability } from '../parts/part.ts';
import { zoneOffset } from '../schedule/calendar.ts';
import { nextRun } from '../schedule/timetable.ts';
import { bold, drawTable, indent } from '../serve/report/terminal.ts';
import { groupBy, sum } from '../util/data.ts';
import { formatBytes, formatPercent, oneLine, significant } from '../util/format.ts';
import { type HostOptions, hostOf, sourceOf } from './options.ts';

const INSPECT_SECONDS = 10;

interface Found {
  target: string;
  device: string;
  disks: Disk[];
  write_id?: string;
  fault?: string;
}

async function findDisks(target: Target, host: HostPaths): Promise<Found[]> {
  if (target.kind === 'discover') {
    const names = discoverNames(new Sysfs(host.sysfs), target.include);
    const disks = await callHelper(IDENTIFY, { names, host }, INSPECT_SECONDS);
    const found = names.flatMap((device, index): Found[] => {
      const disk = disks[index];
      if (!disk) return [{ target: target.name, device, disks: [], fault: 'it does not answer' }];
      return isExcluded(disk, target.exclude) ? [] : [{ target: target.name, device, disks: [disk] }];
    });
    return found.length > 0 ? found : [{ target: target.name, device: '', disks: [], fault: 'no disk matches' }];
  }
  const hung = (): Inspection => ({ fault: `no answer within ${INSPECT_SECONDS} s; it may be hung` });
  const { location, fault, missing, writeId } = await callHelper(
    INSPECT,
    { target, host, sweep: false },
    INSPECT_SECONDS,
  ).catch(hung);
  const created = missing && target.kind === 'directory' && target.create;
  return [
    {
      target: target.name,
      device: location?.device ?? '',
      disks: location?.disks ?? [],
      write_id: writeId,
      fault: created ? undefined : fault,
    },
  ];
}

async function hostAbilities(): Promise<Ability[]> {
  const parts = Object.values(PARTS).toReversed();
  const found = await Promise.all(parts.map((part) => part.abilities?.() ?? []));
  return found.flat();
}

async function survey(config: Config, host: HostPaths) {
  const now = Date.now();
  const targets: Found[] = [];
  for (let at = 0; at < config.targets.length; at += 16) {
    targets.push(
      ...(await Promise.all(config.targets.slice(at, at + 16).map((target) => findDisks(target, host)))).flat(),
    );
  }
  const tasks = config.tasks.map((task) => {
    const times: number[] = [];
    while (task.schedule && times.length < 3) times.push(nextRun(task, times.at(-1) ?? now));
    return {
      name: task.name,
      schedule: task.schedule?.expression,
      timezone: task.timezone,
      next_runs: times.map((time) => new Date(time).toISOString()),
    };
  });
  const costs = config.tasks.flatMap((task) =>
    task.targets.flatMap(({ target, plans }) => {
      const cost = dailyCost(task, plans, now);
      const places = targets
        .filter((found) => found.target === target.name)
        .flatMap(({ device, disks }) =>
          disks.length > 0 ? disks.map((disk) => disk.device) : [device || target.name],
        );
      return places.map((disk) => ({ disk, scratchBytes: plans.fio?.scratchBytes ?? 0, ...cost }));
    }),
  );
  const daily_cost = [...groupBy(costs, ({ disk }) => disk)].map(([disk, parts]) => ({
    disk,
    busy_share: sum(parts.map(({ busyShare }) => busyShare)),
    written_bytes: sum(parts.map(({ writtenBytes }) => writtenBytes)),
    scratch_bytes: Math.max(...parts.map(({ scratchBytes }) => scratchBytes)),
  }));
  return { notices: config.notices, host: await hostAbilities(), targets, tasks, daily_cost };
}

function tablesOf({
  host,
  targets,
  tasks,
  daily_cost,
}: Awaited<ReturnType<typeof survey>>): Record<string, Omit<Table, 'textColumns'>> {
  const local = (time: string, zone: string) =>
    new Date(Date.parse(time) + zoneOffset(zone, Date.parse(time))).toISOString().slice(0, 19).replace('T', ' ');
  const describe = ({ disks, write_id }: Found) =>
    [
      ...disks.flatMap((disk) => [disks.length > 1 ? disk.device : '', disk.model, formatBytes(disk.size_bytes)]),
      write_id && `id "${write_id}"`,
    ]
      .filter(Boolean)
      .join(' ');
  return {
    'This host': {
      head: ['tool', 'usable', ''],
      rows: host.map(({ name, available, detail }) => [name, available ? 'yes' : 'no', detail]),
    },
    Targets: {
      head: ['target', 'device', 'disk', 'state'],
      rows: targets.map((found) => [found.target, found.device || '-', describe(found) || '-', found.fault ?? 'ok']),
    },
    Tasks: {
      head: ['task', 'schedule', 'zone', 'next runs, jitter included'],
      rows: tasks.map(({ name, schedule, timezone, next_runs }) => [
        name,
        schedule ?? 'on demand',
        timezone,
        next_runs.map((time) => local(time, timezone)).join(', ') || '-',
      ]),
    },
    'Daily I/O cost, at most, on a disk of any speed': {
      head: ['disk', 'busy', 'written', 'scratch files, written once'],
      rows: daily_cost.map(({ disk, busy_share: busy, written_bytes: written, scratch_bytes }) => [
        disk,
        busy === Infinity ? 'no limit (set runtime or timeout)' : `${formatPercent(Math.min(1, busy))} of the time`,
        written === Infinity
          ? 'no limit (set a rate or write_budget)'
          : `${significant(written / (written < 1e9 ? 1e6 : 1e9))} ${written < 1e9 ? 'MB' : 'GB'} a day`,
        formatBytes(scratch_bytes),
      ]),
    },
  };
}

export async function check(options: HostOptions & { json?: boolean }): Promise<void> {
  const result = await survey(loadConfig(sourceOf(options)), hostOf(options));
  const tables = Object.entries(tablesOf(result)).filter(([, { rows }]) => rows.length > 0);
  const lines = [
    `${oneLine(options.config ?? 'The built-in config')} is valid.`,
    ...(result.notices.length > 0 ? ['', bold('Notices'), ...indent(result.notices.map(oneLine))] : []),
    ...tables.flatMap(([title, table]) => ['', bold(title), ...indent(drawTable({ ...table, textColumns: 4 }))]),
  ];
  // A helper that hangs on a target would keep this process waiting.
  process.stdout.write(`${options.json ? JSON.stringify(result, null, 2) : lines.join('\n')}\n`, () => process.exit(0));
}
