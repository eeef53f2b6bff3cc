// Judges the latency of a disk's real traffic against what it has had under that kind of load, as
// Perseus does (Lu et al., FAST 2023). docs/alerts.md has the rules.

import type { DiskCounters } from '../model/counters.ts';
import type { Judgement } from '../model/judgement.ts';
import { clamp, largest, sum } from '../util/data.ts';
import { significant } from '../util/format.ts';
import { recoveryLimit } from './baseline.ts';

export const TRAFFIC_OPS = ['read', 'write'] as const;
export type TrafficOp = (typeof TRAFFIC_OPS)[number];

/** Fewer I/Os, or less time in all, and the kernel's whole milliseconds say too little. */
const FEWEST_IOS = 20;
const LEAST_TOTAL_SECONDS = 0.02;
/** How much two loads can differ and still be of one kind. */
const ALIKE = 1.35;
const LARGER = 1.5;
const FAR = 4;
const LEARNT_SAMPLES = 8;
/** A kind of load is fixed after this many samples, so that a creep cannot drag it along. */
const FIXED_SAMPLES = 100;
const MAX_KINDS = 24;
const NOISE_SAMPLES = 300;
const WINDOW = 7;
const SLOW_IN_WINDOW = 6;
const GROSS_SAMPLES = 3;
const RECOVERY_SAMPLES = 3;
/** No user feels a write that is quicker than this, and a disk's cache makes such times erratic. */
const QUICK_WRITE_SECONDS = 250e-6;

/** What the kernel counted over a time in which the agent did no I/O of its own. */
export interface Window {
  counters: DiskCounters;
  seconds: number;
}

export interface TrafficReading {
  op: TrafficOp;
  window: Window;
  /** Whether there is enough to judge, there is no more to wait for, or neither. */
  state: 'enough' | 'ceased' | 'gathering';
}

/** What the probe knows of the disk when it is well. */
export interface Yardstick {
  randomReadSeconds?: number;
  spindle: boolean;
}

interface Kind {
  /** Reads, bytes read, writes and bytes written, each second. */
  rates: number[];
  /** Of the op's requests. */
  size: number;
  samples: number;
  /** The mean of the logarithm. */
  logLatency: number;
  /** The other op's mean latency, where it had enough I/Os. */
  otherSeconds?: number;
  /** The share of the time that the disk was busy, and its requests in flight meanwhile. */
  busy: number;
  depth: number;
  lastSeen: number;
}

export interface Traffic {
  kinds: Kind[];
  samples: number;
  /** Of the logarithm of healthy samples over their kind's. */
  variance: number;
  /** Each of the latest samples' latency over the usual. */
  recent: number[];
  regressed: boolean;
  /** The last slow sample could have had a harmless reason, so it is not worth a page. */
  doubtful?: boolean;
}

export const emptyTraffic = (): Traffic => ({ kinds: [], samples: 0, variance: 0, recent: [], regressed: false });

export function isJudgeable({ counters }: Window, op: TrafficOp): boolean {
  return counters[op].ios >= FEWEST_IOS && counters[op].seconds >= LEAST_TOTAL_SECONDS;
}

function kindOf(window: Window, op: TrafficOp, lastSeen: number): Kind {
  const { counters, seconds } = window;
  const otherOp = op === 'read' ? 'write' : 'read';
  const other = counters[otherOp];
  const { read, write, busySeconds } = counters;
  const own = counters[op];
  return {
    rates: [read.ios, read.bytes, write.ios, write.bytes].map((count) => significant(count / seconds)),
    size: Math.round(own.bytes / own.ios),
    samples: 1,
    logLatency: Math.log(own.seconds / own.ios),
    otherSeconds: isJudgeable(window, otherOp) ? significant(other.seconds / other.ios) : undefined,
    busy: Math.min(1, busySeconds / seconds),
    depth: busySeconds > 0 ? (read.seconds + write.seconds) / busySeconds : 0,
    lastSeen,
  };
}

/** Reads and writes together: I/Os for 0, bytes for 1. */
const totalOf = ({ rates }: Kind, unit: number) => (rates[unit % 2] ?? 0) + (rates[2 + (unit % 2)] ?? 0);

/** Whether `known` is at least as much work as `load`, in every respect. */
function covers(known: Kind, load: Kind, larger = LARGER): boolean {
  const fits = (rate: number, index: number) =>
    rate <= ALIKE * (known.rates[index] ?? 0) + 0.05 * totalOf(known, index);
  return load.rates.every(fits) && load.size <= larger * known.size;
}

const isAlike = (a: Kind, b: Kind) => covers(a, b) && covers(b, a);

/** A sick disk does less than it did, and merges more, but it is no less busy for that. */
function canVouchFor(known: Kind, load: Kind): boolean {
  const isOtherWork =
    load.size < known.size / FAR || (totalOf(load, 0) < totalOf(known, 0) / FAR && load.busy < known.busy / 2);
  return covers(known, load, FAR) && !isOtherWork;
}

const usualSeconds = (known: Kind, load: Kind) =>
  Math.exp(known.logLatency) * Math.max(1, load.size / known.size / LARGER);

function distance(a: Kind, b: Kind): number {
  const pairs = [[a.size, b.size], ...[0, 1].map((unit) => [totalOf(a, unit), totalOf(b, unit)])];
  return sum(pairs.map(([one = 1, other = 1]) => Math.abs(Math.log((one + 1) / (other + 1)))));
}

function nearest(kinds: Kind[], load: Kind): Kind | undefined {
  return kinds.toSorted((a, b) => distance(a, load) - distance(b, load))[0];
}

function learn(traffic: Traffic, load: Kind): void {
  const alike = traffic.kinds.filter((known) => isAlike(known, load));
  const kind = nearest(alike, load);
  if (!kind) {
    const newestFirst = traffic.kinds.toSorted((a, b) => b.lastSeen - a.lastSeen);
    // What is well learnt outlasts a stream of passing loads.
    const worth = ({ samples }: Kind) => Number(samples >= LEARNT_SAMPLES);
    traffic.kinds = [load, ...newestFirst.toSorted((a, b) => worth(b) - worth(a)).slice(0, MAX_KINDS - 1)];
    return;
  }

  const miss = (load.logLatency - kind.logLatency) ** 2;
  traffic.variance += (miss - traffic.variance) / Math.min(traffic.samples, NOISE_SAMPLES);
  kind.lastSeen = load.lastSeen;
  if (kind.samples >= FIXED_SAMPLES) return;

  kind.samples++;
  kind.otherSeconds = load.otherSeconds;
  for (const key of ['logLatency', 'busy', 'depth'] as const) {
    kind[key] = significant(kind[key] + (load[key] - kind[key]) / kind.samples, 5);
  }
}

type Excuse = 'sure' | 'possible' | undefined;

/** The same work in deeper bursts, or more of it asked of a disk at its limit, takes longer on a healthy disk too. */
function queueing(known: Kind, load: Kind, ratio: number): Excuse {
  const costOf = (kind: Kind) => kind.busy / totalOf(kind, 0);
  if (load.depth < 2 || !(costOf(load) < 1.15 * costOf(known))) return undefined;
  if (load.busy < 0.9 || totalOf(load, 0) > 1.1 * totalOf(known, 0)) return 'sure';

  // A full queue would delay the other op too.
  const isOneSided = (load.otherSeconds ?? Infinity) / (known.otherSeconds ?? 0) < Math.sqrt(ratio);
  const wasAtItsLimit = known.busy >= 0.9 && known.depth >= 2.5;
  return wasAtItsLimit && !isOneSided ? 'sure' : 'possible';
}

/** The counters do not tell sequential from random, nor cached from not. */
function isNormalForRandomIo(load: Kind, op: TrafficOp, { randomReadSeconds = 0, spindle }: Yardstick): boolean {
  const seconds = Math.exp(load.logLatency);
  if (spindle) return seconds / Math.max(1, load.depth) < 1.5 * randomReadSeconds;
  return seconds < (op === 'read' ? 1.5 * randomReadSeconds : QUICK_WRITE_SECONDS);
}

function excuseFor(known: Kind, load: Kind, op: TrafficOp, ratio: number, yardstick: Yardstick): Excuse {
  const queued = queueing(known, load, ratio);
  if (queued === 'sure' || !isNormalForRandomIo(load, op, yardstick)) return queued;
  // Reads also slow down as a disk fills, or as they outgrow a cache.
  return op === 'write' && isAlike(known, load) ? 'possible' : 'sure';
}

function slowThreshold({ variance, samples }: Traffic): number {
  // A few samples understate the noise, so a young disk gets more room.
  return clamp(Math.exp(Math.sqrt(variance) * (5 + 50 / samples)), 2, 6);
}

function decide(traffic: Traffic, ratio: number, threshold: number): void {
  traffic.recent = [...traffic.recent.slice(1 - WINDOW), significant(ratio)];
  const { recent } = traffic;
  const lastAll = (count: number, test: (value: number) => boolean) =>
    recent.length >= count && recent.slice(-count).every(test);

  if (traffic.regressed) {
    traffic.regressed = !lastAll(RECOVERY_SAMPLES, (value) => value < recoveryLimit(threshold));
    if (!traffic.regressed) traffic.recent = [];
    return;
  }
  const isLasting = recent.filter((value) => value >= threshold).length >= SLOW_IN_WINDOW;
  traffic.regressed = isLasting || lastAll(GROSS_SAMPLES, (value) => value >= 2.5 * threshold);
}

/** Updates the traffic in place. The window must be judgeable. */
export function judgeTraffic(traffic: Traffic, window: Window, op: TrafficOp, yardstick: Yardstick): Judgement {
  const load = kindOf(window, op, ++traffic.samples);
  const seconds = significant(Math.exp(load.logLatency), 4);
  const threshold = slowThreshold(traffic);
  const learnt = traffic.kinds.filter(({ samples }) => samples >= LEARNT_SAMPLES);
  const vouching = learnt.filter((kind) => canVouchFor(kind, load));
  // A little more load is no cure for a disk that is known to be slow.
  const close = traffic.regressed ? learnt.filter((kind) => distance(kind, load) < 2 * Math.log(2)) : [];
  const known = nearest(vouching, load) ?? nearest(close, load);

  if (!known) {
    // It does more work than it was ever seen to, which a sick disk does not.
    decide(traffic, 1, threshold);
    if (!traffic.regressed) learn(traffic, load);
    return { state: traffic.regressed ? 'regressed' : 'learning', latency_seconds: seconds };
  }

  const usual = usualSeconds(known, load);
  const ratio = seconds / usual;
  const isSlow = ratio >= threshold;
  const limit = traffic.regressed ? recoveryLimit(threshold) : threshold;
  const excuse = ratio >= limit ? excuseFor(known, load, op, ratio, yardstick) : undefined;
  const isExplained = excuse === 'sure';
  if (isSlow && !isExplained) traffic.doubtful = excuse === 'possible';

  decide(traffic, isExplained ? 1 : ratio, threshold);
  if (!traffic.regressed && ratio < recoveryLimit(threshold)) learn(traffic, load);

  const figures = {
    latency_seconds: seconds,
    baseline_seconds: significant(usual, 4),
    ratio: significant(ratio, 4),
    threshold: significant(threshold),
  };
  if (traffic.regressed) return { state: 'regressed', ...figures };
  if (isExplained) return { state: 'busy', ...figures };
  return { state: isSlow ? 'slow' : 'normal', ...figures };
}

/** Call when the traffic has ceased: a verdict needs evidence to stand on. */
export function calmTraffic(traffic: Traffic): void {
  traffic.recent = [];
  traffic.regressed = false;
}

export const trafficSlowdown = ({ recent }: Traffic): number => largest(recent.slice(-RECOVERY_SAMPLES));
