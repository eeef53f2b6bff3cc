// Sums up one disk's requests in a window: what applications felt, what the slow ones had to wait for, and who sent them.

import { binned } from '../../model/latency.ts';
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
const issueOf = ({ issuedAt }: Completed) => issuedAt;
const endOf = ({ doneAt }: Completed) => doneAt;

/** The work of the requests that had reached a point by a time, as a function of that time. They are in that order. */
function workUpTo(requests: Completed[], timeOf: (request: Completed) => number): (time: number) => number {
  const sums = new Float64Array(requests.length + 1);
  for (let index = 0; index < requests.length; index++) sums[index + 1] = sums[index]! + costOf(requests[index]!);

  return (time) => {
    let low = 0;
    let high = requests.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (timeOf(requests[middle]!) <= time) low = middle + 1;
      else high = middle;
    }
    return sums[low]!;
  };
}

/** A flush has also to write out all that came since the one before. */
function workBefore(all: Completed[]): (request: Completed, previous: Completed | undefined) => number {
  const writes = all.filter(({ op }) => op === 'write');
  const byIssue = all.toSorted((a, b) => a.issuedAt - b.issuedAt);
  const begun = workUpTo(byIssue, issueOf);
  const done = workUpTo(all, endOf);
  const written = workUpTo(writes, endOf);

  return ({ op, issuedAt, doneAt }, previous) => {
    // Later requests count only if they were served first. Those that piled up behind it did not hold it up.
    const overtaking = Math.min(begun(doneAt) - done(doneAt - 1), done(doneAt - 1) - done(issuedAt));
    const inHand = Math.max(begun(issuedAt) - done(issuedAt), overtaking);
    if (op !== 'flush') return inHand;
    // What the cache held at the window's start is not known.
    return previous ? inHand + written(issuedAt) - written(previous.issuedAt) : Number.MAX_SAFE_INTEGER;
  };
}

type WorkFor = ReturnType<typeof workBefore>;

/** Each slow request's seconds, less those that a flush or a discard was under way, and the work before it. */
function slowAmong(own: Completed[], all: Completed[], workFor: WorkFor): TracedOp['slow'] {
  const slow = own.filter(({ issuedAt, doneAt }) => (doneAt - issuedAt) / 1e9 >= SLOW_REQUEST_SECONDS);
  if (slow.length === 0) return [];

  const isFlush = own[0]?.op === 'flush';
  const blockers = all.filter(({ op }) => op === 'trim' || (op === 'flush' && !isFlush));
  const blockedSeconds = ({ issuedAt, doneAt }: Completed) =>
    sum(blockers.map((one) => Math.max(0, Math.min(doneAt, one.doneAt) - Math.max(issuedAt, one.issuedAt)))) / 1e9;

  const apart = slow.filter(({ doneAt }, index) => doneAt - (slow[index - 1]?.doneAt ?? -Infinity) > TOGETHER);
  return apart.slice(0, MOST_SLOW).map((request) => {
    const seconds = (request.doneAt - request.issuedAt) / 1e9 - blockedSeconds(request);
    const previous = own[own.indexOf(request) - 1];
    return [significant(seconds), significant(workFor(request, previous))];
  });
}

function summariseOp(op: Completed['op'], all: Completed[], workFor: WorkFor): TracedOp | undefined {
  const own = all.filter((one) => one.op === op);
  if (own.length === 0) return undefined;

  const step = Math.ceil(own.length / TYPICAL_OF);
  const works: number[] = [];
  for (let index = 0; index < own.length; index += step) works.push(workFor(own[index]!, own[index - 1]));

  const felt = own.map(({ queuedAt, doneAt }) => (doneAt - queuedAt) / 1e9);
  const inDevice = own.map(({ issuedAt, doneAt }) => (doneAt - issuedAt) / 1e9);
  return {
    bins: binned(felt, BINS_PER_OCTAVE),
    deviceSeconds: quantile(inDevice, 0.5),
    work: quantile(works, 0.5),
    slow: slowAmong(own, all, workFor),
  };
}

/** By thread. The kernel's own requests are under -1. */
function workByThread(all: Completed[]): Map<number, number> {
  const works = new Map<number, number>();
  for (const request of all) works.set(request.pid, (works.get(request.pid) ?? 0) + costOf(request));
  return works;
}

function processesIn(works: Map<number, number>, whoIs: (pid: number) => Omit<DiskUser, 'share'>): DiskUser[] {
  const total = sum([...works.values()]);
  const threads = [...works].filter(([pid]) => pid >= 0).map(([pid, work]) => ({ ...whoIs(pid), share: work / total }));

  const alike = [...groupBy(threads, ({ name, group }) => `${name}/${group}`).values()];
  return busiest(
    alike.flatMap((some) => (some[0] ? { ...some[0], share: significant(sum(some.map(({ share }) => share))) } : [])),
  );
}

function withoutOwn(requests: Completed[], ownSpans: [from: number, to: number][]): Completed[] {
  // Most spans were over before the window began.
  const began = requests.reduce((first, { queuedAt }) => Math.min(first, queuedAt), Infinity);
  const spans = ownSpans.filter(([, to]) => to * 1e9 > began);
  if (spans.length === 0) return requests;
  return requests.filter(
    ({ queuedAt, doneAt }) => !spans.some(([from, to]) => doneAt > from * 1e9 && queuedAt < to * 1e9),
  );
}

/** `requests` are in the order of their ends. `ownSpans`, in seconds, are when the agent used the disk, and are left out. */
export function summarise(
  requests: Completed[],
  ownSpans: [from: number, to: number][],
  whoIs: (pid: number) => Omit<DiskUser, 'share'>,
): TracedWindow {
  const all = withoutOwn(requests, ownSpans);
  const workFor = workBefore(all);
  const works = workByThread(all);

  const [first, last] = [(all[0]?.doneAt ?? 0) / 1e9, (all.at(-1)?.doneAt ?? 0) / 1e9];
  const ownSeconds = sum(ownSpans.map(([from, to]) => Math.max(0, Math.min(to, last) - Math.max(from, first))));
  return {
    ops: {
      read: summariseOp('read', all, workFor),
      write: summariseOp('write', all, workFor),
      sync: summariseOp('flush', all, workFor),
    },
    workPerSecond: significant(sum([...works.values()]) / Math.max(SHORTEST_SECONDS, last - first - ownSeconds)),
    processes: processesIn(works, whoIs),
  };
}
