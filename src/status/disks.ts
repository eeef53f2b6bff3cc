// Disks and episodes as the metrics, the API and the pages show them.

import type { Agent } from '../agent/agent.ts';
import type { TargetDevice } from '../agent/disks/target-device.ts';
import type { JudgedDisk } from '../agent/health/judged-disk.ts';
import type { ListedStory } from '../agent/state/stories.ts';
import { groupBy } from '../util/data.ts';
import { significant } from '../util/format.ts';
import { byHealth, type HealthTold, probeHealth, targetDeviceTrouble } from './targets.ts';

/** One `device` label, with all that is known under it. */
export interface ShownDisk extends HealthTold {
  device: string;
  /** 0 well, 1 worth a warning, 2 worth a page. */
  level: 0 | 1 | 2;
  targetDevices: TargetDevice[];
  /** Absent for a disk that is gone. */
  judged?: JudgedDisk;
}

/** These are paged for by alerts of their own. */
const CRITICAL = ['stuck', 'gone', 'corrupt'];

function toldOf(
  agent: Agent,
  targetDevice: TargetDevice,
  disk: JudgedDisk | undefined,
  isMember: boolean,
): (HealthTold & { level: 0 | 1 | 2 })[] {
  const summary = disk?.health.diagnosis()?.summary;
  const slow = summary ? [{ health: 'slow' as const, reason: summary, level: disk?.health.level ?? 0 }] : [];
  if (isMember) return [...slow, { health: disk?.health.hasVerdicts ? 'healthy' : 'unknown', level: 0 }];

  const trouble = targetDeviceTrouble(targetDevice);
  if (trouble) return [{ ...trouble, level: 2 }];
  const ofProbes = agent.probes.on(targetDevice).map((probe) => {
    const told = probeHealth(probe);
    const isCritical = CRITICAL.includes(told.health) || probe.stats.last?.outcome === 'io_error';
    return { ...told, level: isCritical ? (2 as const) : (0 as const) };
  });
  return [...slow, ...ofProbes];
}

/** Worst first. */
export function shownDisks(agent: Agent): ShownDisk[] {
  const targetDevices = agent.inventory.targetDevices.filter(({ target }) => target.kind !== 'host');
  const entries = targetDevices.flatMap((targetDevice) => {
    const own = agent.disks.of(targetDevice);
    const members = agent.disks.beneath(targetDevice).filter((disk) => disk !== own);
    return [
      { targetDevice, disk: own, device: targetDevice.device, told: toldOf(agent, targetDevice, own, false) },
      ...members.map((disk) => ({
        targetDevice,
        disk,
        device: disk.device,
        told: toldOf(agent, targetDevice, disk, true),
      })),
    ];
  });

  const groups = groupBy(entries, ({ device, targetDevice }) => device || `target ${targetDevice.target.name}`);
  const shown = [...groups.values()].map((group): ShownDisk => {
    // A task that has not run yet says nothing against the others.
    const told = group.flatMap((entry) => entry.told).filter(({ health, reason }) => health !== 'unknown' || reason);
    const [worst = { health: 'unknown' as const, level: 0 as const }] = told.sort(
      (a, b) => b.level - a.level || byHealth(a, b),
    );
    const judged = group.flatMap(({ disk }) => disk ?? []).sort((a, b) => b.health.level - a.health.level)[0];
    return {
      ...worst,
      device: group[0]?.device ?? '',
      targetDevices: group.map(({ targetDevice }) => targetDevice),
      judged,
    };
  });
  return shown.sort((a, b) => b.level - a.level || byHealth(a, b));
}

/** An episode of a disk that is no longer there ends when it was last seen. */
export function endedIfGone<T extends ListedStory>(agent: Agent, story: T): T {
  const isOn = agent.disks.all.some(({ health }) => health.episode?.id === story.id);
  return story.to || isOn ? story : { ...story, to: story.seen };
}

/** Newest first. */
export function episodesOf(agent: Agent, disk?: ShownDisk): ListedStory[] {
  const isOwn = ({ health_id, device }: ListedStory) =>
    disk?.judged ? health_id === disk.judged.stored.id : device === disk?.device;
  const heads = agent.stores.stories.list().filter((head) => !disk || isOwn(head));
  return heads.map((head) => endedIfGone(agent, head));
}

export function diskView({ device, level, health, reason, targetDevices, judged }: ShownDisk) {
  const { stalls, isCounting } = judged?.watch ?? {};
  return {
    device,
    level,
    health,
    reason,
    learning: judged && !judged.health.hasVerdicts,
    targets: [...new Set(targetDevices.map(({ target }) => target.name))],
    disks: judged?.disks ?? targetDevices[0]?.disks ?? [],
    episode: judged?.health.episode?.id,
    stalls: isCounting ? stalls?.count : undefined,
    stalled_seconds: isCounting ? significant(stalls?.seconds ?? 0, 6) : undefined,
  };
}

export type DiskView = ReturnType<typeof diskView>;
