// A disk that serves each request in one of its channels, on a clock of its own, and counts as the kernel does.
import { countersOf } from '../../src/model/counters.ts';
import { seededRandom } from './traces.js';

export const DISK_BYTES = 1e12;

/** Times are in seconds. `noise` is how far one request's time may stray, and `drift` that of a whole ten seconds. */
const HEALTHY = {
  latency: 0.003,
  secondsPerMiB: 0.004,
  flush: 0.001,
  channels: 4,
  iopsCap: Infinity,
  noise: 0.3,
  drift: 0.1,
  times: 1,
  writeTimes: 1,
  largeTimes: 1,
  /** A sequential read takes this share of the latency. */
  sequentialShare: 1,
  retry: { share: 0, times: 1 },
  region: { share: 0, times: 1 },
  stall: undefined,
};

export class QueuedDisk {
  #free = [];
  #capFree = 0;
  #pending = [];
  #busy = { seconds: 0, until: 0 };
  #done = { read: [0, 0, 0], write: [0, 0, 0], flush: [0, 0, 0] };
  #drift = { until: 0, times: 1 };
  callers = [];

  constructor(nature = {}, seed = 1) {
    this.random = seededRandom(seed);
    this.nature = { ...HEALTHY, ...nature };
    this.behave();
  }

  /** With no change, it goes back to its nature. */
  behave(change = {}) {
    this.model = { ...this.nature, ...change };
  }

  /** A program with `depth` threads, which together ask for `iops`, or each `think` between two requests. */
  start(now, { depth = 8, iops = Infinity, ...load }) {
    const gap = depth / iops;
    const offsetOf = (thread) => (load.inBursts ? 0 : (gap * thread) / depth);
    const threads = Array.from({ length: depth }, (_, thread) => ({ ...load, gap, next: now + offsetOf(thread) }));
    this.callers.push(...threads);
    return () => {
      this.callers = this.callers.filter((caller) => !threads.includes(caller));
    };
  }

  runUntil(end) {
    for (;;) {
      const caller = this.callers.reduce((first, one) => (one.next < first.next ? one : first), { next: end });
      if (caller.next >= end) return;

      const { op = 'read', size = 4096, think = 0, gap, next: now } = caller;
      const offset = this.random() * DISK_BYTES;
      const own = caller.mustFlush ? 'flush' : op === 'mixed' ? ['read', 'write'][Number(this.random() < 0.5)] : op;
      const done = this.#submit(now, own, own === 'flush' ? 0 : size, offset, caller.isSequential);
      caller.onDone?.(offset, done - now);
      caller.mustFlush = caller.syncs && own !== 'flush';
      caller.next = caller.mustFlush ? done : Math.max(done + think, now + gap);
    }
  }

  counters(now) {
    for (const { op, size, since, done } of this.#pending.filter((request) => request.done <= now)) {
      // A flush counts as a write too.
      for (const name of op === 'flush' ? ['flush', 'write'] : [op]) {
        const [ios, bytes, seconds] = this.#done[name];
        this.#done[name] = [ios + 1, bytes + size, seconds + done - since];
      }
    }
    this.#pending = this.#pending.filter(({ done }) => done > now);

    const ops = Object.entries(this.#done).map(([op, [ios, bytes, seconds]]) => [op, { ios, bytes, seconds }]);
    const busySeconds = Math.round(1000 * (this.#busy.seconds - Math.max(0, this.#busy.until - now))) / 1000;
    return countersOf({ ...Object.fromEntries(ops), busySeconds, inFlight: this.#pending.length });
  }

  serviceSeconds(now, op, size, offset = DISK_BYTES, isSequential = false) {
    const { model, random } = this;
    if (now >= this.#drift.until) this.#drift = { until: now + 10, times: (1 + model.drift) ** (2 * random() - 1) };

    const transfer = (model.secondsPerMiB * size) / 2 ** 20;
    const seek = model.latency * (isSequential ? model.sequentialShare : 1);
    const factors = [
      model.times,
      this.#drift.times,
      (1 + model.noise) ** (2 * random() - 1),
      op === 'write' ? model.writeTimes : 1,
      size >= 2 ** 20 ? model.largeTimes : 1,
      random() < model.retry.share ? model.retry.times : 1,
      offset < model.region.share * DISK_BYTES ? model.region.times : 1,
    ];
    return factors.reduce((seconds, factor) => seconds * factor, op === 'flush' ? model.flush : seek + transfer);
  }

  #submit(now, op, size, offset, isSequential) {
    const { channels, iopsCap, stall } = this.model;
    const free = Array.from({ length: channels }, (_, channel) => this.#free[channel] ?? 0);
    const channel = free.indexOf(Math.min(...free));
    let start = Math.max(now, free[channel], this.#capFree);
    const intoStall = stall && (start - (stall.from ?? 0)) % stall.every;
    if (intoStall >= 0 && intoStall < stall.seconds) start += stall.seconds - intoStall;

    const done = start + this.serviceSeconds(now, op, size, offset, isSequential);
    this.#free[channel] = done;
    this.#capFree = iopsCap < Infinity ? start + 1 / iopsCap : 0;
    this.#busy.seconds += Math.max(0, done - Math.max(now, this.#busy.until));
    this.#busy.until = Math.max(done, this.#busy.until);
    this.#pending.push({ op, size, since: now, done });
    return done;
  }
}
