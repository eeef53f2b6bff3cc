// Sums up one disk's requests in a window: what applications felt, what the slow ones had to wait for, and who sent them.

import { coarsen } from '../../model/latency.ts';
import {
  busiest,
  type DiskUser,
  SLOW_REQUEST_SECONDS,
  type TracedOp,
  type TracedWindow,
  workOf,
} from '../../model/traced-traffic.ts';
import { groupBy, quantile, sum } from '../../util/data.ts';
import { significant } from '../../util/format.ts';
import type { Completed } from './analyser.ts';

/** A percentile is then within 3%. */
const BINS_PER_OCTAVE = 12;
/** Requests that end within this many nanoseconds were let go by one event. */
const TOGETHER = 2e6;
/** More than this are no tail. */
const MOST_SLOW = 200;
/** The median of this many requests is near enough to that of all. */
const TYPICAL_OF = 100;

/** One short burst in an idle window is no high rate. */
const SHORTEST_SECONDS = 0.5;

const costOf = ({ op, bytes }: Completed) => workOf(1, op === 'trim' ? 0 : bytes);

/** The work of the requests that had reached a point by a time, as a function of that time. */
function workUpTo(requests: Completed[], point: 'issuedAt' | 'doneAt'): (time: number) => number {
  const steps = requests.toSorted((a, b) => a[point] - b[point]);
  let total = 0;
  const sums = steps.map((request) => (total += costOf(request)));
  return (time) => {
    let low = 0;
    let high = steps.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((steps[middle]?.[point] ?? 0) <= time) low = middle + 1;
      else high = middle;
    }
    return sums[low - 1] ?? 0;
  };
}

/** A flush has also to write out all that came since the one before. */
function workBefore(all: Completed[]): (request: Completed, previous: Completed | undefined) => number {
  const writes = all.filter(({ op }) => op === 'write');
  const begun = workUpTo(all, 'issuedAt');
  const done = workUpTo(all, 'doneAt');
  const written = workUpTo(writes, 'doneAt');

  return ({ op, issuedAt, doneAt }, previous) => {
    // Later requests count only if they were served first. Those that piled up behind it did not hold it up.
    const overtaking = Math.min(begun(doneAt) - done(doneAt - 1), done(doneAt - 1) - done(issuedAt));
    const inHand = Math.max(begun(issuedAt) - done(issuedAt), overtaking);
    if (op !== 'flush') return inHand;
    // What the cache held at the window's start is not known.
    return previous ? inHand + written(issuedAt) - written(previous.issuedAt) : Number.MAX_SAFE_INTEGER;
  };
}

function summariseOp(
  op: Completed['op'],
  all: Completed[],
  workFor: ReturnType<typeof workBefore>,
): TracedOp | undefined {
  const own = all.filter((one) => one.op === op);
  if (own.length === 0) return undefined;
  const inDevice = own.map(({ issuedAt, doneAt }) => (doneAt - issuedAt) / 1e9);
  const step = Math.ceil(own.length / TYPICAL_OF);
  const works = own.flatMap((one, index) => (index % step === 0 ? workFor(one, own[index - 1]) : []));

  const blockers = all.filter((one) => one.op === 'trim' || (one.op === 'flush' && op !== 'flush'));
  const blockedSeconds = ({ issuedAt, doneAt }: Completed) =>
    sum(blockers.map((one) => Math.max(0, Math.min(doneAt, one.doneAt) - Math.max(issuedAt, one.issuedAt)))) / 1e9;

  const slow: TracedOp['slow'] = [];
  let lastSlowEnd = -Infinity;
  for (const [index, request] of own.entries()) {
    const seconds = inDevice[index] ?? 0;
    if (seconds < SLOW_REQUEST_SECONDS || slow.length >= MOST_SLOW) continue;
    if (request.doneAt - lastSlowEnd > TOGETHER)
      slow.push([significant(seconds - blockedSeconds(request)), significant(workFor(request, own[index - 1]))]);
    lastSlowEnd = request.doneAt;
  }

  const bins = coarsen(
    own.map(({ queuedAt, doneAt }) => [(doneAt - queuedAt) / 1e9, 1]),
    BINS_PER_OCTAVE,
  );
  return { bins, deviceSeconds: quantile(inDevice, 0.5), work: quantile(works, 0.5), slow };
}

function processesIn(all: Completed[], whoIs: (pid: number) => Omit<DiskUser, 'share'>): DiskUser[] {
  const total = sum(all.map(costOf));
  const byThread = groupBy(
    all.filter(({ pid }) => pid >= 0),
    ({ pid }) => String(pid),
  );
  const threads = [...byThread].map(([pid, own]) => ({ ...whoIs(Number(pid)), share: sum(own.map(costOf)) / total }));

  const alike = [...groupBy(threads, ({ name, group }) => `${name}/${group}`).values()];
  return busiest(
    alike.flatMap((some) => (some[0] ? { ...some[0], share: significant(sum(some.map(({ share }) => share))) } : [])),
  );
}

/** `all` are in the order of their ends. `ownSpans`, in seconds, are when the agent used the disk, and are left out. */
export function summarise(
  requests: Completed[],
  ownSpans: [from: number, to: number][],
  whoIs: (pid: number) => Omit<DiskUser, 'share'>,
): TracedWindow {
  const all = requests.filter(
    ({ queuedAt, doneAt }) => !ownSpans.some(([from, to]) => doneAt > from * 1e9 && queuedAt < to * 1e9),
  );
  const workFor = workBefore(all);

  const [first, last] = [(all[0]?.doneAt ?? 0) / 1e9, (all.at(-1)?.doneAt ?? 0) / 1e9];
  const ownSeconds = sum(ownSpans.map(([from, to]) => Math.max(0, Math.min(to, last) - Math.max(from, first))));
  return {
    ops: {
      read: summariseOp('read', all, workFor),
      write: summariseOp('write', all, workFor),
      sync: summariseOp('flush', all, workFor),
    },
    workPerSecond: significant(sum(all.map(costOf)) / Math.max(SHORTEST_SECONDS, last - first - ownSeconds)),
    processes: processesIn(all, whoIs),
  };
}
