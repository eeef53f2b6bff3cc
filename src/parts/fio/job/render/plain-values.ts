// Sizes and times as plain numbers, so that fio cannot read them otherwise than the agent did.
import { parseFioSeconds, parseFioSize } from '../read/numbers.ts';

const SIZES = new Set(
  `size io_size offset offset_increment offset_align filesize number_ios ramp_size bs ba bsrange bssplit rate rate_min
   rate_iops rate_iops_min numjobs nrfiles loops iodepth verify_interval verify_backlog zonesize zonerange zoneskip
   zonecapacity`.split(/\s+/),
);

/** What a bare number stands for, in seconds. */
const TIMES = new Map([
  ...['runtime', 'ramp_time', 'startdelay', 'thinktime_iotime'].map((key) => [key, 1] as const),
  ...['duration', 'ramp_time', 'check_interval'].map((key) => [`steadystate_${key}`, 1] as const),
  ...['thinktime', 'thinktime_spin', 'max_latency', 'latency_target', 'latency_window'].map(
    (key) => [key, 1e-6] as const,
  ),
]);

/** One item of a list or a range. */
const ITEM = /[^-:,/]+/g;

export const isTimeOption = (key: string): boolean => TIMES.has(key);

/** Each time in the value. One that cannot be read is undefined. */
export function secondsIn(key: string, value: string): (number | undefined)[] {
  return (value.match(ITEM) ?? []).map((item) => parseFioSeconds(item.trim(), TIMES.get(key)));
}

function plainTime(item: string, bareUnitSeconds: number): string {
  const micros = Math.round((parseFioSeconds(item.trim(), bareUnitSeconds) ?? 0) * 1e6);
  if (bareUnitSeconds !== 1) return String(micros);
  return micros % 1e6 === 0 ? String(micros / 1e6) : `${micros}us`;
}

export function plainValue(key: string, value: string, kbBase: number): string {
  const bareUnit = TIMES.get(key);
  if (bareUnit) return value.replace(ITEM, (item) => plainTime(item, bareUnit));
  if (!SIZES.has(key)) return value;
  return value.replace(ITEM, (item) => String(parseFioSize(item, kbBase) ?? item));
}

/** Whether fio, given the user's own spelling, would have done something else. */
export function fioMisreads(key: string, value: string): boolean {
  const items = isTimeOption(key) ? (value.match(ITEM) ?? []) : [];
  return items.some((item) => !/^\d+(us.*|ms.*|[smhd])?$/i.test(item));
}
