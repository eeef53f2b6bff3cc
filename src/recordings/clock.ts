// The times in a recording, which sysstat prints as the locale does. A time with no zone is taken as UTC.

import { DAY, HOUR } from '../schedule/calendar.ts';
import type { DateOrder } from './row.ts';

/** A clock that goes back by less than this has been set back. By more, it has passed midnight. */
const LONGEST_SET_BACK = 2 * HOUR;

export const TIME_OF_DAY = String.raw`(?:([上下]午|오[전후]) ?)?(\d\d?)[:.時时시] ?(\d\d)[:.分분] ?(\d\d)[秒초]?(?:[.,]\d+)?(?:\s*([AaPpπμ])\.?[Mmμ]\.?)?`;
const TIME = new RegExp(String.raw`${TIME_OF_DAY}(?:\s?([+-])(\d\d):?(\d\d))?`);
const DATE = /(?<![\d:.])(\d{4}|\d\d?)([-/.年년]) ?(\d\d?)[-/.月월] ?(\d{4}|\d\d?)(?![\d:])/;
const MONTH = '(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}';
/** As `date` prints it, and syslog less the year. */
const NAMED_DATE = new RegExp(String.raw`\b${MONTH} +(\d\d?)\b(?:.* (\d{4})\b)?`);
const DAY_FIRST = new RegExp(String.raw`\b(\d\d?) +${MONTH},? +(\d{4})\b`);
/** A 12-hour clock whose locale has no words for AM and PM leaves two spaces before its zone. */
const NO_HALF_OF_DAY = /\d:\d\d {2}[A-Z]{3,4}\b/;
const EPOCH = /^\W*(1\d{9})(?:\.\d+)?\b/;

/** Milliseconds since midnight, in UTC where a zone is given. */
export function timeOfDayIn(text: string): number | undefined {
  const [, half, hours, minutes, seconds, letter, sign, zoneHours = 0, zoneMinutes = 0] = TIME.exec(text) ?? [];
  if (hours === undefined) return undefined;

  const isAfternoon = /[Ppμ下후]/.test(letter ?? half ?? '');
  const hour = letter || half ? (Number(hours) % 12) + 12 * Number(isAfternoon) : Number(hours);
  const zone = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  return ((hour * 60 + Number(minutes) - zone) * 60 + Number(seconds)) * 1000;
}

/** Undefined where the numbers make no date in that order. */
function dayIn(numbers: number[], order: DateOrder): number | undefined {
  const [year = 0, month = 0, day = 0] = [...'ymd'].map((part) => numbers[order.indexOf(part)]);
  const isValid = month >= 1 && month <= 12 && day >= 1 && day <= 31;
  return isValid ? Date.UTC(year < 100 ? 2000 + year : year, month - 1, day) : undefined;
}

export class Clock {
  /** Midnight of the current day. */
  private day: number | undefined;
  private lastTimeOfDay: number | undefined;
  private lastDate: { text: string; numbers: number[] } | undefined;
  /** The first date that could be read in two ways, while nothing has shown which is right. */
  private guessed: { text: string; order: DateOrder } | undefined;

  /** `onCorrection` is told by how much the times so far were wrong, when a guess at the dates' order turns out so. */
  constructor(
    private order: DateOrder | undefined,
    private readonly onCorrection: (milliseconds: number) => void,
  ) {}

  /** What the reader should know about the dates, if anything. */
  get doubt(): string | undefined {
    if (!this.guessed) return undefined;
    const [taken, other] = this.guessed.order === 'mdy' ? ['month', 'dmy'] : ['day', 'mdy'];
    return `the date ${this.guessed.text} was read with the ${taken} first; if that is wrong, give --date-order ${other}`;
  }

  /** Takes the date from a line that has one. */
  setDate(text: string): boolean {
    const [whole, first = '', separator = '', ...rest] = DATE.exec(text) ?? [];
    if (whole === undefined) return this.setNamedDate(text);
    if (whole === this.lastDate?.text) return true;

    const numbers = [first, ...rest].map(Number);
    const day = dayIn(numbers, first.length === 4 ? 'ymd' : this.orderOf(whole, numbers, separator));
    if (day === undefined) return false;
    if (first.length === 4) this.guessed = undefined;
    this.lastDate = { text: whole, numbers };
    this.beginDay(day);
    return true;
  }

  /** A new file begins, perhaps of the same day. */
  restart(): void {
    this.lastDate = undefined;
    this.lastTimeOfDay = undefined;
  }

  /** The time that a text gives, on its own date or on the current one. */
  timeIn(text: string): number | undefined {
    const [, epoch] = EPOCH.exec(text) ?? [];
    if (epoch) return Number(epoch) * 1000;

    // "12.03.24" alone is a time, and beside another it is a date.
    const rest = text.replace(DATE, ' ');
    const hasDate = timeOfDayIn(rest) !== undefined && this.setDate(text);
    const shown = timeOfDayIn(hasDate ? rest : text);
    if (shown === undefined) return undefined;
    const timeOfDay = NO_HALF_OF_DAY.test(text) ? this.inNextHalf(shown) : shown;

    const hasPassedMidnight = !hasDate && timeOfDay < (this.lastTimeOfDay ?? 0) - LONGEST_SET_BACK;
    if (hasPassedMidnight) this.day = (this.day ?? 0) + DAY;
    this.lastTimeOfDay = timeOfDay;
    return (this.day ?? 0) + timeOfDay;
  }

  /** Of the two times that it may be, the one that comes next. A day's first is in the morning. */
  private inNextHalf(shown: number): number {
    const morning = shown % (DAY / 2);
    const earliest = (this.lastTimeOfDay ?? 0) - LONGEST_SET_BACK;
    return morning < earliest && morning + DAY / 2 >= earliest ? morning + DAY / 2 : morning;
  }

  private beginDay(day: number): void {
    if (day !== this.day) this.lastTimeOfDay = undefined;
    this.day = day;
  }

  private setNamedDate(text: string): boolean {
    const [, month, day, year = new Date(this.day ?? Date.now()).getUTCFullYear()] =
      NAMED_DATE.exec(text.replace(DAY_FIRST, '$2 $1 $3')) ?? [];
    if (month) this.beginDay(Date.parse(`${month} ${day} ${year} UTC`));
    return month !== undefined;
  }

  private orderOf(text: string, numbers: number[], separator: string): DateOrder {
    if (this.order) return this.order;

    const { guessed, lastDate } = this;
    const shown = this.orderShownBy(numbers, separator);
    if (!shown) {
      const guess = guessed ?? { text, order: separator === '/' ? 'mdy' : 'dmy' };
      if (numbers[0] !== numbers[1]) this.guessed = guess;
      return guess.order;
    }

    if (guessed && lastDate && guessed.order !== shown) {
      this.onCorrection((dayIn(lastDate.numbers, shown) ?? 0) - (dayIn(lastDate.numbers, guessed.order) ?? 0));
    }
    this.guessed = undefined;
    this.order = shown;
    return shown;
  }

  private orderShownBy(numbers: number[], separator: string): DateOrder | undefined {
    const possible = (['mdy', 'dmy'] as const).filter((order) => dayIn(numbers, order) !== undefined);
    if (separator === '.') return 'dmy';
    if (possible.length === 1) return possible[0];

    // The next date is more likely the next day than the next month.
    const before = this.lastDate?.numbers ?? [];
    return possible.find((order) => (dayIn(numbers, order) ?? 0) - (dayIn(before, order) ?? 0) === DAY);
  }
}
