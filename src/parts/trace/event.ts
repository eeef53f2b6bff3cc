// The one form that every source and decoder produces. Codes and flags are blktrace's.

// The constants come first, where the bundler inlines them into the hot loops.

// Events lie in typed arrays, so that millions of them cost no allocations. An event at float
// index `at` has its integers from index 2 * at.
export const FLOATS_PER_EVENT = 6;
/** Nanoseconds. */
export const TIME = 0;
export const SECTOR = 1;
/** Where a split's second part starts, a remap's origin, or an unplug's depth. */
export const OTHER_SECTOR = 2;
export const BYTES = 6;
export const ACTION = 7;
export const PID = 8;
export const DEVICE = 9;
export const ERROR = 10;
export const OTHER_DEVICE = 11;

export const FLUSH_OP = 3;

/** One bit for each of get-request, sleep, plug, unplug, timer unplug, insert, bounce and remap. */
export const UNPAIRED_ACTIONS = 0b1101_1110_0011_0000;
export const MAGIC = 0x65617407;
export const HEADER_BYTES = 48;
/** Set on an action whose payload starts with the id of a cgroup. */
export const CGROUP = 1 << 8;
export const READ = 1 << 16;
export const WRITE = 1 << 17;
export const FLUSH = 1 << 18;
export const SYNC = 1 << 19;
export const FILESYSTEM = 1 << 24;
export const PASSTHROUGH = 1 << 25;
export const NOTIFY = 1 << 26;
export const DISCARD = 1 << 29;
const AHEAD = 1 << 27;
const META = 1 << 28;
const FUA = 1 << 31;

export enum Action {
  queue = 1,
  backMerge = 2,
  frontMerge = 3,
  getRequest = 4,
  sleep = 5,
  requeue = 6,
  issue = 7,
  complete = 8,
  plug = 9,
  unplug = 10,
  timerUnplug = 11,
  insert = 12,
  split = 13,
  bounce = 14,
  remap = 15,
  /** Ours: events were lost just before this one. */
  gap = 31,
}

const flag = (bit: number) => 1 << (16 + bit);

/** blktrace's action masks, in the order of their bits. */
export const TRACE_MASKS = [
  'read',
  'write',
  'flush',
  'sync',
  'queue',
  'requeue',
  'issue',
  'complete',
  'fs',
  'pc',
  'notify',
  'ahead',
  'meta',
  'discard',
  'drv_data',
  'fua',
  'barrier',
] as const;

export const maskOf = (names: readonly (typeof TRACE_MASKS)[number][]): number =>
  names.reduce((mask, name) => mask | (name === 'barrier' ? FLUSH : flag(TRACE_MASKS.indexOf(name))), 0);

/** An action code with the category bit that the kernel gives it. */
export function withCategory(code: number): number {
  if (code === Action.requeue) return code | flag(5);
  if (code === Action.issue) return code | flag(6);
  if (code === Action.complete) return code | flag(7);
  return code === Action.insert || code === Action.split || code === Action.bounce ? code : code | flag(4);
}

/** Flags from the letters of blkparse and tracefs. A leading F is a flush, a later one FUA. */
export function flagsOf(rwbs: string): number {
  const [, flush, op = '', rest = ''] = /^(F?)([RWDFN]?)(.*)$/s.exec(rwbs) ?? [];
  const direction = op === 'W' ? WRITE : op === 'D' ? DISCARD | WRITE : op === 'R' ? READ : 0;
  const has = (letter: string, bit: number) => (rest.includes(letter) ? bit : 0);
  return (flush ? FLUSH : 0) | direction | has('F', FUA) | has('S', SYNC) | has('A', AHEAD) | has('M', META);
}

export interface EventSink {
  event(floats: Float64Array, ints: Int32Array, at: number): void;
  /** A sink that only counts the actions in UNPAIRED_ACTIONS can take them here, unsorted and sooner. */
  count?(device: number, code: number): void;
}

/** The kernel's inner device numbers have 20 bits for the minor. */
export const packDevice = (major: number, minor: number): number => (major << 20) | minor;
export const deviceLabel = (device: number): string => `${device >>> 20},${device & 0xfffff}`;

export const TRACE_OPS = ['read', 'write', 'trim', 'flush'] as const;

/** An index into TRACE_OPS, or -1 for an empty event such as the second end of a flush. */
export function opOf(action: number, bytes: number): number {
  if (bytes === 0) return action & FLUSH ? FLUSH_OP : -1;
  return action & DISCARD ? 2 : action & WRITE ? 1 : 0;
}
