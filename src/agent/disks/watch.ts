// The watch on one disk: a look at its counters each second, as an interval for the monitor. It reads only sysfs's own
// memory, so it never waits for the disk and never wakes it.

import { release, uptime } from 'node:os';
import type { Interval } from '../../detect/monitored-disk.ts';
import type { StopHints } from '../../detect/stall-finder.ts';
import { readKernelWarnings, tellsOfHang } from '../../host/kernel-log.ts';
import { kernelNamesOf } from '../../host/kernel-names.ts';
import { isKernelBefore } from '../../host/kernel-version.ts';
import { isCutOff, isStandby } from '../../host/multipath.ts';
import type { Sysfs } from '../../host/sysfs.ts';
import { monotonicSeconds } from '../../util/time.ts';
import { Meter } from './meter.ts';

export const LOOK_MS = 1000;
/** A look that comes this late means that the agent, or the whole machine, was not running. */
const LATE_SECONDS = 2.5;
/** A driver logs a request that hangs every 30 s or so, and gives it up within minutes. */
const HANG_LOG = { everySeconds: 10, withinSeconds: 600 };

/** What the watch takes from the machine, besides sysfs. */
export const THIS_MACHINE = { now: monotonicSeconds, kernel: release(), readKernelWarnings };

export class DiskWatch {
  readonly meter: Meter;
  /** A run of the agent's has hung on the disk. */
  hasHungRun = false;
  private readonly hints: StopHints;
  private lastTime: number | undefined;
  private logReadAt = -Infinity;

  constructor(
    private readonly device: string,
    private readonly sysfs: Sysfs,
    private readonly machine = THIS_MACHINE,
  ) {
    this.meter = new Meter(sysfs.counterReader(device), machine.now);
    this.hints = {
      isStandby: () => isStandby(sysfs, device),
      isSuspended: () => sysfs.isSuspended(device, ['suspended', 'resuming']),
      mayBeDiscarding: () => this.mayBeDiscarding(),
      isCutOff: () => isCutOff(sysfs, device),
      isKnownToHang: () => this.hasHungRun || this.isHangLogged(),
      countsPassThrough: isKernelBefore(5, 19, machine.kernel),
    };
  }

  /** `time` is in milliseconds since the epoch. */
  look(time: number): Interval {
    const { seconds, change, traffic } = this.meter.look();
    // The monotonic clock stands still while a machine is suspended, and the wall clock does not.
    const wasSuspended = Math.abs(time - (this.lastTime ?? time)) / 1000 > seconds + LATE_SECONDS;
    this.lastTime = time;

    const uncounted = this.meter.hasCounters ? undefined : this.sysfs.whyUncounted(this.device);
    return {
      seconds,
      change,
      traffic,
      uncounted,
      hints: this.hints,
      wasPaused: wasSuspended || seconds > LATE_SECONDS,
    };
  }

  private mayBeDiscarding(): boolean {
    const [reads = 0, writes = 0] = this.sysfs.read(this.device, 'inflight').split(/\s+/).map(Number);
    const hasOnlyReads = reads > 0 && writes === 0;
    return this.sysfs.read(this.device, 'queue/discard_max_bytes') !== '0' && !hasOnlyReads;
  }

  private isHangLogged(): boolean {
    const { now, readKernelWarnings: readLog } = this.machine;
    if (now() - this.logReadAt < HANG_LOG.everySeconds) return false;
    this.logReadAt = now();
    return tellsOfHang(readLog(), kernelNamesOf(this.sysfs, this.device), uptime() - HANG_LOG.withinSeconds);
  }
}
