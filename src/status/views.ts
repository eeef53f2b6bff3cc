// Tasks and targets as the API and the status page show them.

import type { Agent } from '../agent/agent.ts';
import type { Probe } from '../agent/runs/probe.ts';
import type { JobResult } from '../parts/fio/output/result.ts';
import type { LoadResult } from '../parts/load/meter.ts';
import { shownDisks } from './disks.ts';
import { byHealth, targetDeviceHealth } from './targets.ts';
import { taskVerdicts } from './verdicts.ts';

const iso = (time: number | undefined) => (time === undefined ? undefined : new Date(time).toISOString());

export function targetViews(agent: Agent) {
  const targetDevices = agent.inventory.targetDevices.filter(({ target }) => target.kind !== 'host');
  const shown = shownDisks(agent);
  const allVerdicts = taskVerdicts(agent);
  const views = targetDevices.map((targetDevice) => {
    const { target, device, disks, present, isStuck: stuck } = targetDevice;
    const probes = agent.probes.on(targetDevice);
    const verdicts = allVerdicts.filter((verdict) => verdict.targetDevice === targetDevice);
    const worst = shown.find((disk) => disk.targetDevices.includes(targetDevice));
    return {
      name: target.name,
      kind: target.kind,
      path: 'path' in target ? target.path : undefined,
      device,
      present,
      stuck,
      ...targetDeviceHealth(agent, targetDevice, probes),
      state: worst?.state ?? 'unknown',
      state_reason: worst?.reason,
      disks,
      regressions: verdicts.flatMap(({ labels, diagnosis }) =>
        diagnosis ? [{ task: labels.task, ...diagnosis }] : [],
      ),
      baselines: probes.flatMap(({ task, disk, source }) =>
        (disk?.health.signals.seriesOf(source) ?? [])
          .filter(({ soak }) => !soak)
          .map(({ fio_job, op, last, times, seconds }) => ({
            task: task.name,
            fio_job,
            op,
            ...last,
            history: { times, seconds },
          })),
      ),
    };
  });
  return views.sort(byHealth);
}

function runningView({ active, stats }: Probe) {
  if (!active) return undefined;

  const ofParts = [...stats.tallies.values()].map((tally) => tally.live?.());
  const live: { jobs?: JobResult[]; load?: LoadResult } = Object.assign({}, ...ofParts);
  return {
    id: active.id,
    doing: active.doing,
    started_at: iso(active.startedAt),
    ends_at: iso(active.endsAt),
    ...live,
  };
}

function probeView(probe: Probe) {
  const { last, lastSuccess } = probe.stats;
  return {
    target: probe.targetDevice.target.name,
    device: probe.targetDevice.device,
    last_success: iso(lastSuccess),
    last_run: last && {
      id: last.id,
      outcome: last.outcome,
      message: last.message,
      verdict: last.verdict,
      finished_at: iso(last.finishedAt),
    },
    running: runningView(probe),
  };
}

export function taskViews(agent: Agent) {
  return agent.config.tasks.map((task) => ({
    name: task.name,
    schedule: task.schedule?.expression,
    timezone: task.timezone,
    soak: task.soak,
    paused: agent.stores.pauses.has(task.name),
    next_run: iso(agent.timetable.due(task.name)),
    targets: agent.probes.of(task.name).map(probeView),
  }));
}

export type TargetView = ReturnType<typeof targetViews>[number];
export type TaskView = ReturnType<typeof taskViews>[number];
