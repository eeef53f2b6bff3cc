// Gives a host only every Nth time of a schedule. Times are counted by the wall calendar, so DST and restarts change nothing.

import { type Calendar, DAY, matchesDay, nextTime, nextWallTime, zoneOffset } from './calendar.ts';

export interface Turns {
  every: number;
  /** From 0 to `every` less 1. */
  number: number;
}

/** Every release must count from the same day, or a fleet that is half upgraded would share nights. */
const FIRST_DAY = Date.UTC(2024, 0, 1);

/** How many of the schedule's times have come before this one, which is on the wall clock. */
function countBefore(calendar: Calendar, wall: number): number {
  let days = 0;
  for (let day = FIRST_DAY; day + DAY <= wall; day += DAY) days += Number(matchesDay(calendar, new Date(day)));

  const date = new Date(wall);
  const { hours, minutes, seconds } = calendar;
  const inHours = days * hours.length + hours.indexOf(date.getUTCHours());
  const inMinutes = inHours * minutes.length + minutes.indexOf(date.getUTCMinutes());
  return inMinutes * seconds.length + seconds.indexOf(date.getUTCSeconds());
}

export function nextTurn(calendar: Calendar, usualZone: string, after: number, turns: Turns | undefined): number {
  const zone = calendar.timezone ?? usualZone;
  let time = nextTime(calendar, usualZone, after);
  while (turns && time !== Infinity) {
    // A time that DST skips runs late, so it is found from just before.
    const wall = nextWallTime(calendar, time - 1 + Math.min(zoneOffset(zone, time - 1), zoneOffset(zone, time)));
    if (countBefore(calendar, wall) % turns.every === turns.number) break;
    time = nextTime(calendar, usualZone, time);
  }
  return time;
}
