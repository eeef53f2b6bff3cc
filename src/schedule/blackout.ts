import { type Calendar, DAY, nextTime } from './calendar.ts';

/** Starts on a schedule, and ends after some seconds or at the next given time of day. */
export interface Blackout {
  start: Calendar;
  end: Calendar | number;
}

/** Undefined where it is not on. */
function endOf({ start, end }: Blackout, zone: string, now: number): number | undefined {
  const longest = typeof end === 'number' ? end * 1000 : 2 * DAY;
  for (let begun = nextTime(start, zone, now - longest); begun <= now; begun = nextTime(start, zone, begun)) {
    const ends = typeof end === 'number' ? begun + end * 1000 : nextTime(end, zone, begun);
    if (ends > now) return ends;
  }
  return undefined;
}

/** When a blackout that is on will end. Another may be on then. */
export function blackoutEnd(blackouts: Blackout[], zone: string, now: number): number | undefined {
  const ends = blackouts.flatMap((blackout) => endOf(blackout, zone, now) ?? []);
  return ends.length > 0 ? Math.max(...ends) : undefined;
}

export const inBlackout = (blackouts: Blackout[], zone: string, now: number): boolean =>
  blackoutEnd(blackouts, zone, now) !== undefined;
