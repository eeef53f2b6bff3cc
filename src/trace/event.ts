// The one form that every source and decoder produces. Codes and flags are blktrace's.

export const Action = {
  queue: 1,
  backMerge: 2,
  frontMerge: 3,
  getRequest: 4,
  sleep: 5,
  requeue: 6,
  issue: 7,
  complete: 8,
  plug: 9,
  unplug: 10,
  timerUnplug: 11,
  insert: 12,
  split: 13,
  bounce: 14,
  remap: 15,
  /** Ours: events were lost just before this one. */
  gap: 31,
} as const;

const flag = (bit: number) => 1 << (16 + bit);
export const READ = flag(0);
export const WRITE = flag(1);
export const FLUSH = flag(2);
export const SYNC = flag(3);
export const FILESYSTEM = flag(8);
export const PASSTHROUGH = flag(9);
export const NOTIFY = flag(10);
export const DISCARD = flag(13);
const AHEAD = flag(11);
const META = flag(12);
const FUA = flag(15);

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

export interface EventSink {
  event(floats: Float64Array, ints: Int32Array, at: number): void;
}

/** The kernel's inner device numbers have 20 bits for the minor. */
export const packDevice = (major: number, minor: number): number => (major << 20) | minor;
export const deviceLabel = (device: number): string => `${device >>> 20},${device & 0xfffff}`;

export const TRACE_OPS = ['read', 'write', 'trim', 'flush'] as const;
export const FLUSH_OP = 3;

/** An index into TRACE_OPS, or -1 for an empty event such as the second end of a flush. */
export function opOf(action: number, bytes: number): number {
  if (bytes === 0) return action & FLUSH ? FLUSH_OP : -1;
  return action & DISCARD ? 2 : action & WRITE ? 1 : 0;
}
