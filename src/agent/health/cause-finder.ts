// Takes a snapshot of each disk's settings and error counts: once a day while it is well, and often while it is not.

import { closedSources } from '../../host/closed-sources.ts';
import type { DiskSnapshots } from '../../model/snapshot.ts';
import { DAY } from '../../schedule/calendar.ts';
import { monotonicSeconds } from '../../util/time.ts';
import type { KnownDisk } from './known-disk.ts';
import type { Snapshots } from './snapshots.ts';

/** Error counts go on rising during an episode, but each look starts smartctl. */
const LOOK_AGAIN_MS = 10 * 60_000;
/** What the kernel logged this long before an episode was flagged may be its start. */
const LOG_LEAD_MS = 3_600_000;

const takenAt = (snapshots: DiskSnapshots | undefined) => Object.values(snapshots ?? {})[0]?.at ?? 0;

/** A disk refuses a few of smartctl's commands at each look, so only the first count of an episode is its own. */
function withFirstFailures(now: DiskSnapshots, first: DiskSnapshots = {}): DiskSnapshots {
  const entries = Object.entries(now).map(([key, disk]) => [
    key,
    { ...disk, failed_commands: first[key]?.failed_commands ?? disk.failed_commands },
  ]);
  return Object.fromEntries(entries);
}

export class CauseFinder {
  private readonly looking = new Set<KnownDisk>();
  /** On the monotonic clock, so that a look that brought nothing is not repeated at once. */
  private readonly failedAt = new WeakMap<KnownDisk, number>();

  constructor(private readonly snapshots: Pick<Snapshots, 'take'>) {}

  /** Call only when the disk is awake. It does nothing unless a look is due, and never rejects. */
  async lookAtSick(disk: KnownDisk): Promise<void> {
    const { episode, healthy = [] } = disk.health.state;
    if (!episode || Date.now() - takenAt(episode.snapshots) < LOOK_AGAIN_MS) return;

    // Lines from before the disk was seen to be well are no cause, and may be of another disk by that name.
    const snapshots = await this.take(disk, Math.max(episode.since - LOG_LEAD_MS, takenAt(healthy[0])));
    if (!snapshots || disk.health.episode !== episode) return;
    const closed = closedSources(snapshots).map(({ source }) => source.replace(/^The /, 'the '));
    disk.health.explain({ closedSources: closed, snapshots: withFirstFailures(snapshots, episode.snapshots) });
  }

  /** The same for a disk that has just been found well. */
  async lookAtWell(disk: KnownDisk): Promise<void> {
    const { state } = disk.health;
    if (Date.now() - takenAt(state.healthy?.at(-1)) < DAY || disk.health.signals.isInDoubt()) return;

    const snapshots = await this.take(disk);
    if (!snapshots || state.episode || Object.keys(snapshots).length === 0) return;
    disk.health.keepHealthy(snapshots);
  }

  private async take(disk: KnownDisk, logSince?: number): Promise<DiskSnapshots | undefined> {
    const hasJustFailed = monotonicSeconds() - (this.failedAt.get(disk) ?? -Infinity) < LOOK_AGAIN_MS / 1000;
    if (hasJustFailed || this.looking.has(disk) || disk.disks.length === 0) return undefined;

    this.looking.add(disk);
    const snapshots = await this.snapshots.take(disk.disks, logSince).finally(() => this.looking.delete(disk));
    if (Object.keys(snapshots).length === 0) this.failedAt.set(disk, monotonicSeconds());
    return snapshots;
  }
}
