// The watch on one disk: a look at its counters each second, taken to its health. It reads only sysfs's own memory,
// so it never waits for the disk and never wakes it.

import type { DiskHealth } from '../../detect/disk-health.ts';
import { CEILING_SECONDS, findCeiling } from '../../detect/explain/throttle.ts';
import { RECENT_SECONDS, Recent } from '../../detect/recent.ts';
import type { Stall } from '../../detect/samples.ts';
import { LATE_SECONDS, StallFinder, type StopHints } from '../../detect/stall-finder.ts';
import { TrafficFeed } from '../../detect/traffic-feed.ts';
import { isStandby } from '../../host/multipath.ts';
import type { Sysfs } from '../../host/sysfs.ts';
import type { StallSpan } from '../../model/story.ts';
import { quantile } from '../../util/data.ts';
import { significant } from '../../util/format.ts';
import { monotonicSeconds } from '../../util/time.ts';
import { type Look, Meter } from './meter.ts';

export const LOOK_MS = 1000;
/** A sick disk is checked for a ceiling once in so many looks. */
const CEILING_LOOKS = 5;
/** What the traffic reached for a tenth of the recent time is what it would still ask for. */
const EARLIER_SHARE = 0.9;

function stopHintsOf(sysfs: Sysfs, device: string, health: DiskHealth): StopHints {
  const [reads, writes] = sysfs.read(device, 'inflight').split(/\s+/).map(Number);
  const isCounted = reads !== undefined && writes !== undefined && reads + writes > 0;
  return {
    isStandby: isStandby(sysfs, device),
    isSuspended: sysfs.isSuspended(device, ['suspended', 'resuming']),
    isSpindle: health.maySpin,
    takesDiscards: sysfs.read(device, 'queue/discard_max_bytes') !== '0',
    inFlight: isCounted ? { reads, writes } : undefined,
  };
}

export class DiskWatch {
  readonly meter: Meter;
  readonly stalls: StallFinder;
  readonly traffic: TrafficFeed;
  readonly recent = new Recent();
  /** Those of the last few minutes, oldest first. */
  stallSpans: StallSpan[] = [];
  /** Whether the kernel gave counters at the last look. */
  isCounting: boolean;
  private lastTime: number | undefined;
  private looks = 0;

  constructor(
    device: string,
    sysfs: Sysfs,
    private readonly health: DiskHealth,
    now = monotonicSeconds,
  ) {
    this.meter = new Meter(sysfs.counterReader(device), now);
    this.stalls = new StallFinder(() => stopHintsOf(sysfs, device, health));
    this.traffic = new TrafficFeed(health);
    this.isCounting = this.meter.hasCounters;
  }

  /** `time` is in milliseconds since the epoch. Returns what it saw, and a stall that is on or has just ended. */
  look(time: number): Look & { stall?: Stall } {
    const look = this.meter.look();
    this.isCounting = this.meter.hasCounters;
    // The monotonic clock stands still while a machine is suspended, and the wall clock does not.
    const wasPaused = Math.abs((time - (this.lastTime ?? time)) / 1000) > look.seconds + LATE_SECONDS;
    this.lastTime = time;

    const { sample, heldUp } = this.stalls.look(look.change, look.seconds, wasPaused);
    if (sample) this.health.addStall(sample, time);
    if (sample?.stall) this.noteStall(sample.stall, time / 1000);

    // A stall is judged as one. As traffic too, it would be a second symptom.
    const isUsual = !heldUp && this.stalls.stoppedSeconds === 0;
    this.traffic.add(isUsual ? look.traffic : undefined, look.seconds, time);
    this.recent.add(look, time, (op) => this.traffic.verdictOn(op)?.baseline_seconds);

    if (++this.looks % CEILING_LOOKS === 0) this.lookForCeiling();
    return { ...look, stall: sample?.stall };
  }

  private noteStall({ isNew, seconds }: Stall, now: number): void {
    const own = isNew ? undefined : this.stallSpans.pop();
    const kept = this.stallSpans.filter((span) => span.from + span.seconds > now - RECENT_SECONDS);
    this.stallSpans = [...kept, { from: own?.from ?? Math.round(now - seconds), seconds: significant(seconds) }];
  }

  private lookForCeiling(): void {
    const { episode, peak } = this.health.state;
    if (!episode) return;

    const seconds = this.recent.busySeconds();
    const before = seconds.filter(({ time, wasProbed }) => !wasProbed && time * 1000 < episode.since);
    const reached = (unit: 'iops' | 'bytes') =>
      quantile(
        before.map((second) => second[unit]),
        EARLIER_SHARE,
      ) || 0;
    const earlier = { iops: reached('iops'), bytes: reached('bytes') };
    episode.ceiling = findCeiling(seconds.slice(-CEILING_SECONDS), peak, earlier) ?? episode.ceiling;
  }
}
