// Tasks and targets as the API and the status page show them.

import type { Agent } from '../../agent/agent.ts';
import type { Site } from '../../agent/disks/site.ts';
import type { Probe } from '../../agent/runs/probe.ts';
import { wasInterrupted } from '../../model/record.ts';
import type { JobResult } from '../../parts/fio/result.ts';
import type { LoadResult } from '../../parts/load/meter.ts';
import { formatSeconds } from '../../util/format.ts';
import { taskVerdicts } from '../health/verdicts.ts';

/** Worst first. */
export const HEALTH = ['stuck', 'gone', 'corrupt', 'failing', 'slow', 'stale', 'unknown', 'healthy'] as const;
export type Health = (typeof HEALTH)[number];

const iso = (time: number | undefined) => (time === undefined ? undefined : new Date(time).toISOString());

function probeHealth(probe: Probe): { health: Health; reason?: string; run?: string } {
  const { task, stats } = probe;
  const { last } = stats;
  const about = (health: Health, reason: string | undefined) => ({
    health,
    reason: `${task.name}: ${reason}`,
    run: last?.id,
  });
  if (last && last.outcome !== 'success' && !wasInterrupted(last))
    return about(last.outcome === 'corrupt' ? 'corrupt' : 'failing', last.message);
  if (last?.verdict?.passed === false) return about('failing', last.verdict.failures.join('; '));
  if (last?.missedDisk) return about('unknown', "a cache answers for the disk, so its figures are not the disk's");

  const { unjudgedSeconds } = probe;
  if (Date.now() > (probe.successDeadline ?? Infinity)) return about('stale', 'no run has succeeded for three turns');
  if (unjudgedSeconds) {
    return about(
      'unknown',
      `other I/O or a lack of CPU has kept it from being judged for ${formatSeconds(unjudgedSeconds)}`,
    );
  }
  return { health: last?.outcome === 'success' ? 'healthy' : 'unknown' };
}

function slowness(agent: Agent, site: Site, probes: Probe[]): ReturnType<typeof probeHealth>[] {
  return agent.disks.beneath(site).flatMap(({ health, device }) => {
    const { summary } = health.diagnosis() ?? {};
    const reason = device === site.device ? summary : `${device}: ${summary}`;
    return summary ? [{ health: 'slow', reason, run: probes[0]?.stats.last?.id }] : [];
  });
}

function siteHealth(agent: Agent, site: Site, probes: Probe[]): ReturnType<typeof probeHealth> {
  if (site.isStuck) return { health: 'stuck', reason: 'A killed run has not exited: the disk does not answer.' };
  if (site.present === false) return { health: 'gone', reason: 'The device or directory is not there.' };
  // A task that has not run yet says nothing against the others.
  const all = [...probes.map(probeHealth), ...slowness(agent, site, probes)];
  const known = all.filter(({ health, reason }) => health !== 'unknown' || reason);
  return known.sort((a, b) => HEALTH.indexOf(a.health) - HEALTH.indexOf(b.health))[0] ?? { health: 'unknown' };
}

export function targetViews(agent: Agent) {
  const sites = agent.inventory.sites.filter(({ target }) => target.kind !== 'host');
  const allVerdicts = taskVerdicts(agent);
  const views = sites.map((site) => {
    const { target, device, disks, present, isStuck: stuck } = site;
    const probes = agent.probes.on(site);
    const verdicts = allVerdicts.filter((verdict) => verdict.site === site);
    return {
      name: target.name,
      kind: target.kind,
      path: 'path' in target ? target.path : undefined,
      device,
      present,
      stuck,
      ...siteHealth(agent, site, probes),
      disks,
      regressions: verdicts.flatMap(({ labels, diagnosis }) =>
        diagnosis ? [{ task: labels.task, ...diagnosis }] : [],
      ),
      baselines: probes.flatMap(({ task, disk, source }) =>
        (disk?.health.seriesOf(source) ?? []).map(({ fio_job, op, last, times, seconds }) => ({
          task: task.name,
          fio_job,
          op,
          ...last,
          history: { times, seconds },
        })),
      ),
    };
  });
  return views.sort((a, b) => HEALTH.indexOf(a.health) - HEALTH.indexOf(b.health));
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
    target: probe.site.target.name,
    device: probe.site.device,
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
