// The gaps in one op's log. fio writes no row for a time in which no I/O completed.

import { quantile } from '../../../util/data.ts';

/** The usual gap is learnt from this many. */
const FIRST_GAPS = 200;
/** Stops may be many, so the usual gap is taken from the short end. */
const USUAL_SHARE = 0.25;
/** An averaged log has a row each step, so twice that is a missing row, give or take its jitter. */
const AVERAGED_TIMES = 1.9;
/** With a row for each I/O, gaps vary by themselves. */
const PER_IO = { times: 20, leastMs: 1000 };
const MOST_KEPT = 50;

export interface Stop {
  at_seconds: number;
  seconds: number;
}

export class Stops {
  /** In all, with those that are too many to keep. */
  private totalMs = 0;
  private longest: Stop[] = [];
  private early: [from: number, to: number][] = [];
  private usualMs: number | undefined;

  constructor(private readonly perIo: boolean) {}

  /** The times of two rows, one after the other. */
  add(fromMs: number, toMs: number): void {
    if (toMs < fromMs || (toMs === fromMs && !this.perIo)) return;
    if (this.usualMs !== undefined) this.judge(fromMs, toMs, this.usualMs);
    else if (this.early.push([fromMs, toMs]) >= FIRST_GAPS) this.settle();
  }

  /** `stepMs` is the usual time between two rows. The stops are in order of time. */
  finish(): { stops: Stop[]; stoppedMs: number; stepMs: number } {
    const stepMs = this.usualMs ?? this.settle();
    return { stops: this.longest.toSorted((a, b) => a.at_seconds - b.at_seconds), stoppedMs: this.totalMs, stepMs };
  }

  private settle(): number {
    const usualMs =
      quantile(
        this.early.map(([from, to]) => to - from),
        this.perIo ? 1 - USUAL_SHARE : USUAL_SHARE,
      ) || 0;
    this.usualMs = usualMs;
    for (const [from, to] of this.early.splice(0)) this.judge(from, to, usualMs);
    return usualMs;
  }

  private judge(fromMs: number, toMs: number, usualMs: number): void {
    const least = this.perIo ? Math.max(PER_IO.leastMs, PER_IO.times * usualMs) : AVERAGED_TIMES * usualMs;
    if (toMs - fromMs < least) return;

    // The row after a gap is of one step, like any other.
    const ms = toMs - fromMs - (this.perIo ? 0 : usualMs);
    this.totalMs += ms;
    this.longest.push({ at_seconds: fromMs / 1000, seconds: ms / 1000 });
    if (this.longest.length > MOST_KEPT) this.longest = this.longest.sort((a, b) => b.seconds - a.seconds).slice(0, -1);
  }
}
