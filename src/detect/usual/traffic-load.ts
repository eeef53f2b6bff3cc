// What a window of the kernel's counters says about one op: its latency, and the load that it was under.

import { busySecondsOf, type DiskCounters, type OpCounters, waitedSecondsOf } from '../../model/counters.ts';
import type { Peak, Rate, TrafficOp, TrafficWindow } from '../samples.ts';

/** The mean of fewer requests is mostly chance. */
const FEWEST_IOS = 20;
/** The kernel counts whole milliseconds, so a smaller total is too coarse. */
const LEAST_TOTAL_SECONDS = 0.02;
/** From this share of the time on, a disk has none to spare, and its busy time says no more. */
export const SATURATED = 0.9;
/** A disk at its limit varies by this much from one window to the next. */
const NEAR_PEAK = 0.85;

/** Writes that carry data hold at least a page, as a rule. */
const PAGE_BYTES = 4096;

/** How many of the writes were only requests for a flush. */
function bareFlushesOf({ write, flush }: DiskCounters): number {
  if (flush.ios === 0) return 0;
  if (write.bytes === 0) return write.ios;
  // Without FUA, a write that carries data can cause two flushes. Taking those out would leave next to nothing.
  const leavesTooFew = write.ios - flush.ios < write.ios / 4;
  return leavesTooFew ? Math.min(flush.ios, Math.max(0, write.ios - write.bytes / PAGE_BYTES)) : flush.ios;
}

/** The op's own requests. The kernel counts a bare flush as a write too, so those are taken out of the writes. */
export function requestsOf(counters: DiskCounters, op: TrafficOp): OpCounters {
  const { read, write, flush } = counters;
  if (op === 'read') return read;
  if (op === 'sync') return flush;

  const bare = bareFlushesOf(counters);
  if (bare === 0) return write;
  const seconds = write.seconds - flush.seconds * Math.min(1, bare / flush.ios);
  return { ios: write.ios - bare, bytes: write.bytes, seconds: Math.max(0, seconds) };
}

export function isEnoughToJudge(counters: DiskCounters, op: TrafficOp): boolean {
  const { ios, seconds } = requestsOf(counters, op);
  return ios >= FEWEST_IOS && seconds >= LEAST_TOTAL_SECONDS;
}

export function rateOf({ counters, seconds }: TrafficWindow): Rate {
  return { iops: (counters.read.ios + counters.write.ios) / seconds, bytes: counters.bytes / seconds };
}

export const busyShareOf = ({ counters, seconds }: TrafficWindow): number =>
  Math.min(1, busySecondsOf(counters) / seconds);

/** How many requests were in flight, on average. */
export const inFlightOf = ({ counters, seconds }: TrafficWindow): number => waitedSecondsOf(counters) / seconds;

/** Whether the disk does more than it ever did, or as much as its known limit. */
export function isAtPeak(rate: Rate, peak: Peak): boolean {
  const reaches = (now: number, most: number, isLimit = false) =>
    now >= (isLimit ? most * NEAR_PEAK : most / NEAR_PEAK);
  return reaches(rate.iops, peak.iops, peak.iopsIsLimit) || reaches(rate.bytes, peak.bytes, peak.bytesIsLimit);
}

/** `wasFull` is whether the disk had no time to spare at this rate. */
export function raisePeak(peak: Peak, rate: Rate, wasFull: boolean): void {
  if (wasFull && rate.iops >= NEAR_PEAK * peak.iops) peak.iopsIsLimit = true;
  else if (rate.iops > peak.iops / NEAR_PEAK) peak.iopsIsLimit = false;

  if (wasFull && rate.bytes >= NEAR_PEAK * peak.bytes) peak.bytesIsLimit = true;
  else if (rate.bytes > peak.bytes / NEAR_PEAK) peak.bytesIsLimit = false;

  peak.iops = Math.max(peak.iops, Math.round(rate.iops));
  peak.bytes = Math.max(peak.bytes, Math.round(rate.bytes));
}
