// When a parsed schedule next comes, in a time zone. Times are milliseconds since the epoch.

export interface Calendar {
  expression: string;
  /** A zone of its own, which wins over that of the task. */
  timezone?: string;
  seconds: number[];
  minutes: number[];
  hours: number[];
  days: number[];
  months: number[];
  weekdays: number[];
  /** Both day fields are restricted, so either one suffices. */
  eitherDay: boolean;
}

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

/** Such a schedule is a period, and follows real time. Any other names times of day. */
export const isPeriodic = (calendar: Calendar): boolean => calendar.hours.length === 24;

export function matchesDay(calendar: Calendar, date: Date): boolean {
  const day = calendar.days.includes(date.getUTCDate());
  const weekday = calendar.weekdays.includes(date.getUTCDay());
  return calendar.months.includes(date.getUTCMonth() + 1) && (calendar.eitherDay ? day || weekday : day && weekday);
}

/** Passes over the rest of a month that the calendar leaves out. */
function nextDay({ months }: Calendar, day: number): number {
  const date = new Date(day);
  const month = date.getUTCMonth();
  return months.includes(month + 1) ? day + DAY : Date.UTC(date.getUTCFullYear(), month + 1);
}

/** The first match after a wall-clock reading, both written as if they were UTC. */
export function nextWallTime(calendar: Calendar, wall: number): number {
  const today = Math.floor(wall / DAY) * DAY;
  // A leap day falls on a given weekday once in 28 years.
  for (let day = today; day < today + 29 * 366 * DAY; day = nextDay(calendar, day)) {
    if (!matchesDay(calendar, new Date(day))) continue;
    for (const hour of calendar.hours) {
      if (day + (hour + 1) * HOUR <= wall) continue;
      for (const minute of calendar.minutes) {
        const start = day + hour * HOUR + minute * 60_000;
        const second = calendar.seconds.find((value) => start + value * 1000 > wall);
        if (second !== undefined) return start + second * 1000;
      }
    }
  }
  return Infinity;
}

const formatters = new Map<string, Intl.DateTimeFormat>();

/** Throws a RangeError on an unknown zone. */
export function zoneOffset(zone: string, time: number): number {
  // Intl costs several MiB once touched, and most agents run on UTC.
  if (zone === 'UTC') return 0;
  const formatter =
    formatters.get(zone) ?? new Intl.DateTimeFormat('en', { timeZone: zone, timeZoneName: 'longOffset' });
  formatters.set(zone, formatter);
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(formatter.format(time)) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * 60_000);
}

/** The first instant in (from, to] at which the zone leaves the offset. */
function offsetChange(zone: string, offset: number, from: number, to: number): number | undefined {
  for (let low = from; low < to; low += 7 * DAY) {
    let high = Math.min(to, low + 7 * DAY);
    if (zoneOffset(zone, high) === offset) continue;
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (zoneOffset(zone, middle) === offset) low = middle;
      else high = middle;
    }
    return high;
  }
  return undefined;
}

function isRepeatedTime(zone: string, time: number, offset: number): boolean {
  const earlier = zoneOffset(zone, time - 3 * HOUR);
  return earlier > offset && zoneOffset(zone, time - (earlier - offset)) === earlier;
}

/** As in cron: a time of day that DST skips runs when the gap ends, and one it repeats runs once. */
export function nextTime(calendar: Calendar, usualZone: string, after: number): number {
  const zone = calendar.timezone ?? usualZone;
  let from = Math.floor(after);
  let offset = zoneOffset(zone, from);
  for (;;) {
    const wall = nextWallTime(calendar, from + offset);
    if (wall === Infinity) return wall;
    const time = wall - offset;
    const change = offsetChange(zone, offset, from, time);
    if (change === undefined) {
      if (isPeriodic(calendar) || !isRepeatedTime(zone, time, offset)) return time;
      from = time;
      continue;
    }
    offset = zoneOffset(zone, change);
    if (!isPeriodic(calendar) && wall < change + offset) return change;
    from = change - 1;
  }
}
