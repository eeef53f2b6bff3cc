// What every kind of recording is read into.
import type { About } from '../detect/kinship.ts';
import type { TrafficWindow } from '../detect/samples.ts';

/** One disk in one interval. */
export interface Row extends TrafficWindow {
  /** Empty where the file does not say. */
  host: string;
  device: string;
  /** When the interval ended, in milliseconds since the epoch. */
  time: number;
  /** It is iostat's first report, whose rates are of all the time since boot. */
  isSinceBoot?: boolean;
  /** Where the source knows more than the kernel's name, which may be another disk's after a boot. */
  identity?: { id?: string; name?: string; about: Partial<About> };
}

export const DATE_ORDERS = ['mdy', 'dmy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

export interface RecordingOptions {
  /** In seconds, for a file that has no times. */
  interval?: number;
  dateOrder?: DateOrder;
}

/** Where a reader puts what it finds. */
export interface RowSink {
  add(row: Row): void;
  /** The host's rows so far were taken to be of another day. */
  moveTimes(host: string, milliseconds: number): void;
  /** The host was restarted then. */
  restart(host: string, time: number): void;
  /** For a line that should have been a row. */
  reject(line: string): void;
  warn(warning: string): void;
}
