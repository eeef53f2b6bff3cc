// Runs a disk's read probe out of turn: to settle a doubt, and to take the trace while the trouble is on.

import { TRAFFIC_OPS } from '../../detect/samples.ts';
import type { Trigger } from '../../model/record.ts';
import { inBlackout } from '../../schedule/blackout.ts';
import { monotonicSeconds } from '../../util/time.ts';
import type { JudgedDisk } from '../health/judged-disk.ts';
import type { Probe } from './probe.ts';

/** For each disk. Enough to confirm a fault twice over, and it adds a fifth to the shipped probes at most. */
export const DOUBTS_AN_HOUR = 6;
/** A heavy load can leave the traffic unsure for hours, so that may use only this many, and the rest are kept for a fault. */
const UNSURE_AN_HOUR = 2;
/** Three slow probes page, and with this between them the slowness has lasted half a minute. */
const GAP_SECONDS = 15;
/** A stop of this length is no pause between two requests. */
const STOPPED_SECONDS = 2;
/** A trace that was skipped is tried again after this. */
const TRACE_RETRY_SECONDS = 60;
const HOUR_SECONDS = 3600;

/** How many probes an hour the disk's present doubt is worth. */
function worthOfDoubt({ health, watch }: JudgedDisk): number {
  if (health.episode) return 0;
  if (health.seemsSlow || (watch?.stalls.stoppedSeconds ?? 0) >= STOPPED_SECONDS) return DOUBTS_AN_HOUR;
  return TRAFFIC_OPS.some((op) => watch?.traffic.verdictOn(op)?.state === 'busy') ? UNSURE_AN_HOUR : 0;
}

export class Doubts {
  private readonly probedAt = new WeakMap<JudgedDisk, number[]>();
  private readonly tracedAt = new WeakMap<Probe, number>();

  /** `isFree` is whether the probe is neither paused nor running. */
  constructor(
    private readonly isFree: (probe: Probe) => boolean,
    private readonly now = monotonicSeconds,
  ) {}

  /** Why the probe, which is the disk's own read probe, should run now, if it should. It is then counted as run. */
  triggerFor(disk: JudgedDisk, probe: Probe): Trigger | undefined {
    const worth = worthOfDoubt(disk);
    if (worth === 0 && !disk.health.episode) return undefined;

    const { guards, timezone } = probe.task;
    if (!this.isFree(probe) || inBlackout(guards.blackouts, timezone, Date.now())) return undefined;
    return disk.health.episode ? this.forTrace(probe) : this.forDoubt(disk, probe, worth);
  }

  private forTrace(probe: Probe): Trigger | undefined {
    const isTooSoon = this.now() - (this.tracedAt.get(probe) ?? -Infinity) < TRACE_RETRY_SECONDS;
    if (!probe.wantsEvidence || isTooSoon) return undefined;
    this.tracedAt.set(probe, this.now());
    return 'regression';
  }

  private forDoubt(disk: JudgedDisk, probe: Probe, worth: number): Trigger | undefined {
    const inLastHour = (this.probedAt.get(disk) ?? []).filter((at) => this.now() - at < HOUR_SECONDS);
    const last = Math.max(probe.lastStarted, ...inLastHour);
    if (inLastHour.length >= worth || this.now() - last < GAP_SECONDS) return undefined;

    this.probedAt.set(disk, [...inLastHour, this.now()]);
    return 'doubt';
  }
}
