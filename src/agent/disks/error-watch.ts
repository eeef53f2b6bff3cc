// Follows the kernel's log for the failed requests of other programs, on all of a host's disks.

import type { FailedRequests } from '../../detect/samples.ts';
import { type BlockError, errorsLeftOut, parseBlockError } from '../../host/block-errors.ts';
import { type KernelLog, tryKernelLog } from '../../host/kernel-log.ts';
import { isStandby } from '../../host/multipath.ts';
import type { Sysfs } from '../../host/sysfs.ts';
import { monotonicSeconds } from '../../util/time.ts';

/** Under a flood, this bounds the work of one look. The kernel then overwrites what was not read. */
const MOST_RECORDS = 2000;
/** A clean detach fails requests a moment before the disk goes, so errors wait this long. */
const DETACH_SECONDS = 2;
/** While a run of the agent's is on, they wait up to this long for it to own up to them. */
const OWN_RUN_SECONDS = 15;
/** The disks of the errors in this time tell whose the ones were that the kernel left out. */
const BURST_SECONDS = 5;

interface Waiting extends FailedRequests {
  since: number;
}

export class ErrorWatch {
  private readonly waiting = new Map<string, Waiting>();
  /** The last logged errors: when they came, their one disk or else '', and whether they counted. */
  private burst = { at: -Infinity, device: '', counted: false };
  /** Until when each disk's errors are those of a run of the agent's that failed. */
  private readonly ownUntil = new Map<string, number>();
  private lastCounted: Waiting | undefined;
  private leftOut = 0;

  constructor(
    private readonly sysfs: Sysfs,
    private readonly log: Pick<KernelLog, 'read' | 'overruns'> | undefined = tryKernelLog(),
    private readonly now = monotonicSeconds,
  ) {
    // What came before the first look may be of another disk by the same name.
    this.log?.read();
  }

  get isOpen(): boolean {
    return this.log !== undefined;
  }

  /** How often the counts have missed errors that the kernel left out or overwrote. */
  get gaps(): number {
    return this.leftOut + (this.log?.overruns ?? 0);
  }

  /** Call at each look, before `take`. */
  read(): void {
    for (const { text } of this.log?.read(MOST_RECORDS) ?? []) {
      const error = parseBlockError(text);
      if (error) this.add(error);
      else this.addLeftOut(errorsLeftOut(text));
    }
    // Nobody has asked for these.
    for (const [device, { since }] of this.waiting)
      if (this.now() - since > 2 * OWN_RUN_SECONDS) this.waiting.delete(device);
  }

  /** The disk's errors that have waited long enough. */
  take(device: string, hasOwnRun: boolean): FailedRequests | undefined {
    const errors = this.waiting.get(device);
    if (!errors || this.now() - errors.since < (hasOwnRun ? OWN_RUN_SECONDS : DETACH_SECONDS)) return undefined;

    this.waiting.delete(device);
    // A drive with no medium has no size either.
    const isInService = this.sysfs.sizeBytes(device) > 0 && !isStandby(this.sysfs, device);
    const { since: _since, ...taken } = errors;
    return isInService ? taken : undefined;
  }

  /** A run of the agent's has just met an I/O error on the disk, so the errors that wait are its own. */
  disown(device: string): void {
    this.read();
    this.waiting.delete(device);
    this.ownUntil.set(device, this.now() + 1);
    if (this.burst.device === device) this.burst.counted = false;
  }

  private add({ device: path, isHarmless, ...last }: BlockError): void {
    // Under NVMe's multipath, a path's hidden disk is named.
    const device = path.replace(/^(nvme\d+)c\d+(n\d+)$/, '$1$2');
    const counted = !isHarmless && this.now() >= (this.ownUntil.get(device) ?? 0);
    const isSameBurst = this.now() - this.burst.at < BURST_SECONDS;
    const isMixed = isSameBurst && (this.burst.device !== device || this.burst.counted !== counted);
    this.burst = { at: this.now(), device: isMixed ? '' : device, counted };
    if (!counted) return;

    const { count = 0, since = this.now() } = this.waiting.get(device) ?? {};
    this.waiting.set(device, { ...last, count: count + 1, since });
    this.lastCounted = this.waiting.get(device);
  }

  private addLeftOut(count: number): void {
    const { device, counted, at } = this.burst;
    if (count === 0 || (device !== '' && !counted)) return;
    // The line comes only with the next error, which may be days later. The errors are then no news.
    const isFresh = this.now() - at <= 2 * BURST_SECONDS;
    if (device === '' || !isFresh || !this.lastCounted) {
      this.leftOut++;
      return;
    }

    const before = this.waiting.get(device) ?? { ...this.lastCounted, count: 0, since: this.now() };
    this.waiting.set(device, { ...before, count: before.count + count });
  }
}
