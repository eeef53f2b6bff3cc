// A disk's real traffic over time, as the API and the stored episodes have it.
import { significant } from '../util/format.ts';

export const COURSE_OPS = ['read', 'write', 'sync'] as const;

export interface OpFigures {
  iops: number;
  latency_seconds: number;
  /** Absent while the disk is being learnt. */
  expected_seconds?: number;
}

/** An op with no requests is absent. `sync` is flushes. */
export interface Moment extends Partial<Record<(typeof COURSE_OPS)[number], OpFigures>> {
  /** When it ended, in seconds since the epoch. */
  time: number;
  /** How long it was: 1, unless it has been merged with others. */
  seconds: number;
}

/** A time, the latency then, and the expected one once that is known. */
export type LatencyPoint = [time: number, seconds: number, expectedSeconds?: number];

function mergeOp(a: OpFigures | undefined, aSeconds: number, b: OpFigures | undefined, bSeconds: number) {
  const [aIos, bIos] = [(a?.iops ?? 0) * aSeconds, (b?.iops ?? 0) * bSeconds];
  if (aIos + bIos === 0) return undefined;

  const waited = aIos * (a?.latency_seconds ?? 0) + bIos * (b?.latency_seconds ?? 0);
  return {
    iops: significant((aIos + bIos) / (aSeconds + bSeconds)),
    latency_seconds: significant(waited / (aIos + bIos)),
    expected_seconds: b?.expected_seconds ?? a?.expected_seconds,
  };
}

function merge(a: Moment, b: Moment): Moment {
  const ops = COURSE_OPS.map((op) => [op, mergeOp(a[op], a.seconds, b[op], b.seconds)]);
  return { time: b.time, seconds: a.seconds + b.seconds, ...Object.fromEntries(ops) };
}

/** Merges neighbours, in place, until there are few enough. The further from `focus`, the coarser it gets. */
export function thinCourse(course: Moment[], most: number, focus: number): void {
  const costOf = (a: Moment, b: Moment) => (a.seconds + b.seconds) / Math.sqrt(1 + Math.abs(a.time - focus));

  while (course.length > most) {
    let cheapest = { index: 0, cost: Infinity };
    for (const [index, moment] of course.entries()) {
      const next = course[index + 1];
      const cost = next ? costOf(moment, next) : Infinity;
      if (cost < cheapest.cost) cheapest = { index, cost };
    }
    course.splice(cheapest.index, 2, course.slice(cheapest.index, cheapest.index + 2).reduce(merge));
  }
}
