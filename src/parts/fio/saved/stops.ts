// The gaps in one op's log. fio writes no row for a time in which no I/O completed.

import { quantile } from '../../../util/data.ts';
import { significant } from '../../../util/format.ts';

/** The usual gap is learnt from this many. */
const FIRST_GAPS = 200;
/** Stops may be many, so the usual gap is taken from the short end. */
const USUAL_SHARE = 0.25;
/** An averaged log has a row each step, so twice that is a missing row, give or take its jitter. */
const AVERAGED_TIMES = 1.9;
/** With a row for each I/O, gaps vary by themselves. */
const PER_IO = { times: 20, leastMs: 1000 };
/** A first row that comes sooner than this is not the end of a step. */
const SHORTEST_STEP_MS = 50;
const MOST_KEPT = 50;

export interface Stop {
  at_seconds: number;
  seconds: number;
}

/** One job's stop is not that of all the jobs that share a log. `stops` are in order of time. */
export function sharedBy(jobs: number, stops: Stop[]): Stop[] {
  const endOf = ({ at_seconds, seconds }: Stop) => at_seconds + seconds;
  return stops.flatMap(({ at_seconds }, index) => {
    const stillOn = stops.slice(0, index + 1).filter((stop) => endOf(stop) > at_seconds);
    if (stillOn.length < jobs) return [];
    return [{ at_seconds, seconds: significant(Math.min(...stillOn.map(endOf)) - at_seconds, 9) }];
  });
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
    const gaps = this.early.map(([from, to]) => to - from);
    const commonMs = quantile(gaps, this.perIo ? 1 - USUAL_SHARE : USUAL_SHARE) || 0;
    // Where most gaps are stops, only the first row still tells the step: it comes one step after the start.
    const [firstMs = 0] = this.early[0] ?? [];
    const isMostlyStopped = !this.perIo && firstMs >= SHORTEST_STEP_MS && commonMs >= AVERAGED_TIMES * firstMs;
    const usualMs = isMostlyStopped ? firstMs : commonMs;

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
