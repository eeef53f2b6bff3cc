// Disks and episodes as the metrics, the API and the pages show them.

import type { Agent } from '../agent/agent.ts';
import type { TargetDevice } from '../agent/disks/target-device.ts';
import type { KnownDisk } from '../agent/health/known-disk.ts';
import type { ListedStory } from '../agent/state/stories.ts';
import { adviceOn } from '../alerts/advice.ts';
import { DISK_STATES, type DiskState, isSlowness } from '../model/judgement.ts';
import type { DiskUser } from '../model/traced-traffic.ts';
import { groupBy } from '../util/data.ts';
import { significant } from '../util/format.ts';
import { byHealth, type HealthTold, probeHealth, targetDeviceTrouble } from './targets.ts';

/** One `device` label, with all that is known under it. `health` is the released word for it. */
export interface ShownDisk extends HealthTold {
  device: string;
  state: DiskState;
  /** 0 no symptom, 1 worth a warning, 2 worth a page. */
  level: 0 | 1 | 2;
  targetDevices: TargetDevice[];
  known: KnownDisk;
  /** Its page is only a drill. */
  isDrill?: boolean;
  /** Of other programs. Absent where they cannot be seen. */
  failedRequests?: number;
}

export const DRILL_SUMMARY = 'this is a drill, which ends by itself; nothing is wrong with the disk';
const DRILL = { state: 'page', level: 2, health: 'slow', reason: DRILL_SUMMARY, isDrill: true } as const;

interface Place {
  targetDevice: TargetDevice;
  disk: KnownDisk;
  device: string;
  /** The disk is one of several beneath the target device. */
  isMember: boolean;
}

function wordsFor(agent: Agent, { targetDevice, disk, isMember }: Place): HealthTold[] {
  const summary = disk.health.regression()?.summary;
  const slow: HealthTold[] = summary ? [{ health: 'slow', reason: summary }] : [];
  if (isMember) return [...slow, { health: disk.health.signals.hasVerdicts ? 'healthy' : 'unknown' }];

  const trouble = targetDeviceTrouble(targetDevice);
  return trouble ? [trouble] : [...slow, ...agent.probes.on(targetDevice).map(probeHealth)];
}

function show(agent: Agent, [first, ...others]: [Place, ...Place[]]): ShownDisk {
  const places = [first, ...others];
  const known = others.reduce((worst, { disk }) => (disk.health.level > worst.health.level ? disk : worst), first.disk);
  // A task that has not run yet says nothing against the others.
  const words = places
    .flatMap((place) => wordsFor(agent, place))
    .filter(({ health, reason }) => health !== 'unknown' || reason);
  const { symptoms = [] } = known.health.diagnosis() ?? {};
  const slow = symptoms.every(isSlowness) ? words.find(({ health }) => health === 'slow') : undefined;
  const worst = slow ?? words.sort(byHealth)[0] ?? { health: 'unknown' };

  const { state, reason } = known.standing(worst.reason);
  const hasErrors =
    (symptoms.includes('errors') || symptoms.includes('surface')) && byHealth(worst, { health: 'failing' }) > 0;
  return {
    ...worst,
    health: hasErrors ? 'failing' : worst.health,
    state,
    reason: hasErrors || state === 'overloaded' ? reason : (worst.reason ?? reason),
    level: known.health.level,
    device: first.device,
    targetDevices: places.map(({ targetDevice }) => targetDevice),
    known,
    failedRequests: known.watch && agent.keeper.watch.errors.isOpen ? known.failedRequests : undefined,
    // A real symptom, or an overload, is shown in its place.
    ...(known.hasDrill && known.health.level === 0 && state !== 'overloaded' && DRILL),
  };
}

/** A drill comes after every disk that is truly sick. */
const rankOf = ({ state, isDrill }: ShownDisk) =>
  isDrill ? DISK_STATES.indexOf('warning') + 0.5 : DISK_STATES.indexOf(state);

/** Worst first. */
export function shownDisks(agent: Agent): ShownDisk[] {
  const targetDevices = agent.inventory.targetDevices.filter(({ target }) => target.kind !== 'host');
  const places = targetDevices.flatMap((targetDevice) => {
    const own = agent.disks.of(targetDevice);
    return agent.disks.beneath(targetDevice).map((disk) => {
      const isMember = disk !== own;
      return { targetDevice, disk, isMember, device: isMember ? disk.device : targetDevice.device };
    });
  });

  const groups = groupBy(places, ({ device, targetDevice }) => device || `target ${targetDevice.target.name}`);
  const shown = [...groups.values()].map((group) => show(agent, group as [Place]));
  return shown.sort((a, b) => rankOf(a) - rankOf(b) || byHealth(a, b));
}

/** An episode of a disk that is no longer there ends when it was last seen. */
export function endedIfGone<T extends ListedStory>(agent: Agent, story: T): T {
  const isOn = agent.disks.all.some(({ health }) => health.episode?.id === story.id);
  return story.to || isOn ? story : { ...story, to: story.seen, ending: 'left' };
}

/** Newest first. */
export function episodesOf(agent: Agent, disk?: ShownDisk): ListedStory[] {
  const heads = agent.stores.stories.list().filter(({ health_id }) => !disk || health_id === disk.known.stored.id);
  return heads.map((head) => endedIfGone(agent, head));
}

/** What to do about it, in order. Empty unless it is sick. */
export function adviceFor({ device, known, isDrill }: ShownDisk): string[] {
  if (isDrill)
    return ['Check that the page reached whoever is on call, and that its links open. Do nothing to the disk.'];
  const diagnosis = known.health.diagnosis();
  return diagnosis ? adviceOn({ ...diagnosis, device, uses: known.uses, tasks: known.slowTasks }) : [];
}

export const TRAFFIC_PERCENTILES = ['50', '90', '99', '99.9'];
/** Who used a disk longer ago than this says nothing of now. */
const USERS_MS = 180_000;

export const usersOf = (known: KnownDisk): DiskUser[] => known.usersSince(Date.now() - USERS_MS);

export function diskView(disk: ShownDisk) {
  const { device, state, level, health, reason, targetDevices, known, failedRequests, isDrill } = disk;
  const { stalls, isCounted } = known;
  return {
    device,
    state,
    level,
    health,
    reason,
    learning: !known.health.signals.hasVerdicts,
    targets: [...new Set(targetDevices.map(({ target }) => target.name))],
    disks: known.disks,
    episode: known.health.episode?.id,
    since: known.health.episode && new Date(known.health.episode.since).toISOString(),
    drill: isDrill,
    uses: known.uses,
    users: usersOf(known),
    advice: adviceFor(disk),
    io_errors: failedRequests,
    stalls: isCounted ? stalls.count : undefined,
    stalled_seconds: isCounted ? significant(stalls.seconds, 6) : undefined,
  };
}

export type DiskView = ReturnType<typeof diskView>;
