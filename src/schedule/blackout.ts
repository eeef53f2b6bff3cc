import { type Calendar, DAY, nextTime } from './calendar.ts';

/** Starts on a schedule, and ends after some seconds or at the next given time of day. */
export interface Blackout {
  start: Calendar;
  end: Calendar | number;
}

export function inBlackout(blackouts: Blackout[], zone: string, now: number): boolean {
  return blackouts.some(({ start, end }) => {
    if (typeof end === 'number') return nextTime(start, zone, now - end * 1000) <= now;
    for (let begun = nextTime(start, zone, now - 2 * DAY); begun <= now; begun = nextTime(start, zone, begun)) {
      if (nextTime(end, zone, begun) > now) return true;
    }
    return false;
  });
}
