// Finds stalls in the kernel's counters: times in which I/O is waiting and none completes.

import { busySecondsOf, completedOf, type DiskCounters, waitedSecondsOf } from '../model/counters.ts';
import { clamp, largest } from '../util/data.ts';
import type { StallSample } from './samples.ts';

/** A stop of this length is no pause between two requests. */
export const STALL_SECONDS = 2;
/** A length that is worked out from the waits falls a little short, so this much counts as a stall. */
const SHORTEST_SECONDS = 0.9 * STALL_SECONDS;
/** A look that comes this late means that the agent, or the whole machine, was not running. */
export const LATE_SECONDS = 2.5;
/** Spindles can be told to stop after as little as this. */
const IDLE_BEFORE_SLEEP = 5;
/** The slowest spindles take about this long to spin up, and a VM to find its storage again. */
const WAKE_SECONDS = 20;
/** In flight, a discard looks like a write. One may take this long, but seldom while reads or writes go on. */
const DISCARD_SECONDS = { alone: 60, besideReads: 20, amongWrites: 5 };
/** fstrim pauses between its discards for less than this. */
const TRIM_PAUSE_SECONDS = 60;
/** Writes that completed this recently are still going on. */
const WRITE_PAUSE_SECONDS = 5;
/** The sentence tells of the stalls in this time. */
const RECENT_SECONDS = 600;
/** The usual busy share and latency follow about this many looks. */
const USUAL_LOOKS = 10;

/** What is asked of sysfs only once a disk has stopped. */
export interface StopHints {
  isStandby: boolean;
  isSuspended: boolean;
  isSpindle: boolean;
  takesDiscards: boolean;
  /** Undefined where the kernel does not say. */
  inFlight?: { reads: number; writes: number };
}

/** A spell with no completions, which may turn out to be a stall. */
interface Stop {
  /** How long I/O is known to have waited. */
  seconds: number;
  /** From the look before it, which it began in. */
  spanSeconds: number;
  busySeconds: number;
  mostInFlight: number;
  /** It is harmless if it ends within this time. */
  excusedSeconds: number;
  mayBeDiscard: boolean;
  /** How much of it is in the totals. */
  countedSeconds: number;
}

export class StallFinder {
  count = 0;
  seconds = 0;
  private clock = 0;
  private stop: Stop | undefined;
  private recent: { at: number; seconds: number }[] = [];
  private last = { completion: 0, write: -Infinity, discard: -Infinity, pause: -Infinity };
  private before = { inFlight: 0, seconds: 0, busySeconds: 0 };
  private usual = { busyShare: 0, latency: 0 };
  private hasAnswered = false;
  private firstInFlight: number | undefined;
  /** Some drivers lose count, and show requests in flight on an idle disk for ever. */
  private lostRequests = 0;

  constructor(private readonly readHints: () => StopHints) {}

  /** How long I/O has waited with none completed, whether or not that has been counted as a stall. */
  get stoppedSeconds(): number {
    return this.stop?.seconds ?? 0;
  }

  /**
   * `change` is what the counters added in `seconds`, if that is known. `wasPaused` is for a jump of the clock.
   * `heldUp` is whether the requests that completed had waited through a stop, so that their latency is not the disk's usual.
   */
  look(
    change: DiskCounters | undefined,
    seconds: number,
    wasPaused: boolean,
  ): { sample?: StallSample; heldUp: boolean } {
    const isLate = wasPaused || seconds > LATE_SECONDS;
    this.clock += seconds;
    if (isLate) this.last.pause = this.clock;
    if (!change) {
      this.stop = undefined;
      return { heldUp: false };
    }

    this.firstInFlight ??= change.inFlight;
    this.lostRequests = Math.min(this.lostRequests, change.inFlight);
    // Nobody knows how long the disk had to work in a time that the machine may have been stopped for.
    const elapsed = isLate ? 1 : seconds;
    const result = completedOf(change) > 0 ? this.answered(change, elapsed, isLate) : this.silent(change, elapsed);
    this.before = { inFlight: change.inFlight, seconds: elapsed, busySeconds: change.busySeconds };
    return result;
  }

  private silent(change: DiskCounters, elapsed: number): { sample?: StallSample; heldUp: boolean } {
    if (change.inFlight <= this.lostRequests) {
      this.stop = undefined;
      return { sample: this.hasAnswered ? this.wellFor(elapsed) : undefined, heldUp: false };
    }

    const stop = this.stop ?? this.beginStop(change.inFlight);
    this.stop = stop;
    // A request that was not there at the look before may have come only just now.
    if (this.before.inFlight > this.lostRequests) stop.seconds += elapsed;
    stop.spanSeconds += elapsed;
    stop.busySeconds += change.busySeconds;
    stop.mostInFlight = Math.max(stop.mostInFlight, change.inFlight);

    const isStall = stop.seconds >= Math.max(SHORTEST_SECONDS, stop.excusedSeconds, this.discardSeconds(stop));
    return { sample: isStall ? this.countUpTo(stop, stop.seconds, true) : undefined, heldUp: false };
  }

  private answered(change: DiskCounters, elapsed: number, isLate: boolean): { sample?: StallSample; heldUp: boolean } {
    const meanWait = waitedSecondsOf(change) / completedOf(change);
    const silence = this.clock - this.last.completion;
    const fellBetweenLooks = !isLate && meanWait >= SHORTEST_SECONDS && silence > 1.5 * elapsed;
    const stop = this.stop ?? (fellBetweenLooks ? this.beginStop(completedOf(change)) : undefined);
    const length = stop && (isLate ? stop.seconds : this.lengthOf(stop, change, elapsed, silence));

    this.stop = undefined;
    this.hasAnswered = true;
    this.last.completion = this.clock;
    if (change.write.ios > 0) this.last.write = this.clock;
    if (change.discard.ios > 0) this.last.discard = this.clock;

    if (!stop || !length || length < SHORTEST_SECONDS) {
      if (!stop && !isLate) this.followUsual(change, elapsed);
      return { sample: this.wellFor(elapsed), heldUp: isLate };
    }

    const nothingWaited = change.inFlight >= stop.mostInFlight && waitedSecondsOf(change) < length / 2;
    if (nothingWaited) this.lostRequests = stop.mostInFlight;
    const isHarmless = nothingWaited || length < stop.excusedSeconds || change.discard.seconds >= length / 2;
    const isStall = stop.countedSeconds > 0 || !isHarmless;
    return { sample: isStall ? this.countUpTo(stop, length, false) : undefined, heldUp: true };
  }

  private beginStop(inFlight: number): Stop {
    const { isStandby, isSuspended, isSpindle, takesDiscards, inFlight: split } = this.readHints();
    const mayHaveSlept = isSuspended || (isSpindle && this.clock - this.last.completion >= IDLE_BEFORE_SLEEP);
    const wasPaused = this.clock - this.last.pause < LATE_SECONDS;
    return {
      seconds: 0,
      spanSeconds: this.before.seconds,
      busySeconds: this.before.busySeconds,
      mostInFlight: inFlight,
      excusedSeconds: isStandby ? Infinity : mayHaveSlept || wasPaused ? WAKE_SECONDS : 0,
      mayBeDiscard: takesDiscards && split?.writes !== 0,
      countedSeconds: 0,
    };
  }

  /** How long to wait for a stop to show that it was only a discard. */
  private discardSeconds({ mayBeDiscard, mostInFlight, seconds }: Stop): number {
    if (!mayBeDiscard) return 0;
    const began = this.clock - seconds;
    if (began - this.last.discard < TRIM_PAUSE_SECONDS) return DISCARD_SECONDS.besideReads;
    if (began - this.last.write < WRITE_PAUSE_SECONDS) return DISCARD_SECONDS.amongWrites;
    return mostInFlight > 1 ? DISCARD_SECONDS.besideReads : DISCARD_SECONDS.alone;
  }

  /** The looks give a stop's length only to within two seconds. The waits and the busy time each give a floor for it. */
  private lengthOf(stop: Stop, change: DiskCounters, elapsed: number, silence: number): number {
    const waited = waitedSecondsOf(change) - completedOf(change) * this.usual.latency;
    const spanSeconds = stop.spanSeconds + elapsed;
    const busy = stop.busySeconds + change.busySeconds - spanSeconds * this.usual.busyShare;
    const estimate = Math.max(waited / stop.mostInFlight, Math.min(busy, waited));
    return clamp(estimate, stop.seconds, Math.max(stop.seconds, silence + elapsed));
  }

  private followUsual(change: DiskCounters, elapsed: number): void {
    const towards = (usual: number, now: number) => usual + (now - usual) / USUAL_LOOKS;
    this.usual.busyShare = towards(this.usual.busyShare, Math.min(1, busySecondsOf(change) / elapsed));
    this.usual.latency = towards(this.usual.latency, waitedSecondsOf(change) / completedOf(change));
  }

  private wellFor(elapsedSeconds: number): StallSample {
    return { elapsedSeconds };
  }

  private countUpTo(stop: Stop, measured: number, isOn: boolean): StallSample {
    const seconds = Math.max(STALL_SECONDS, measured, stop.countedSeconds);
    const isNew = stop.countedSeconds === 0;
    if (isNew) this.count++;
    this.seconds += seconds - stop.countedSeconds;
    stop.countedSeconds = seconds;

    const earlier = isNew ? this.recent : this.recent.slice(0, -1);
    this.recent = [...earlier.filter(({ at }) => this.clock - at < RECENT_SECONDS), { at: this.clock, seconds }];
    const longestSeconds = largest(this.recent.map((stall) => stall.seconds));
    const mayBeMiscounted = isOn && !this.hasAnswered && stop.mostInFlight <= (this.firstInFlight ?? 0);
    return {
      elapsedSeconds: 0,
      stall: { seconds, isNew, isOn, mayBeMiscounted, recentCount: this.recent.length, longestSeconds },
    };
  }
}
