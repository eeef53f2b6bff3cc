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

const noRequests = () => ({ ios: 0, bytes: 0, seconds: 0 });

function addTo(totals, { size, since, done }) {
  totals.ios++;
  totals.bytes += size;
  totals.seconds += done - since;
}

/** A scene asks it for millions of requests, so the path of one makes no arrays. */
export class QueuedDisk {
  #free = [];
  #capFree = 0;
  #pending = [];
  #busy = { seconds: 0, until: 0 };
  #done = { read: noRequests(), write: noRequests(), flush: noRequests() };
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
    const { op = 'read', size = 4096, think = 0, syncs = false, isSequential = false, onDone } = load;
    const threads = Array.from({ length: depth }, (_, thread) => {
      return { op, size, think, syncs, isSequential, onDone, gap, next: now + offsetOf(thread), mustFlush: false };
    });
    this.callers.push(...threads);
    return () => {
      this.callers = this.callers.filter((caller) => !threads.includes(caller));
    };
  }

  runUntil(end) {
    for (;;) {
      const caller = this.#firstCallerBefore(end);
      if (!caller) return;

      const { op, size, think, gap, next: now } = caller;
      const offset = this.random() * DISK_BYTES;
      const own = caller.mustFlush ? 'flush' : op === 'mixed' ? ['read', 'write'][Number(this.random() < 0.5)] : op;
      const done = this.#submit(now, own, own === 'flush' ? 0 : size, offset, caller.isSequential);
      caller.onDone?.(offset, done - now);
      caller.mustFlush = caller.syncs && own !== 'flush';
      caller.next = caller.mustFlush ? done : Math.max(done + think, now + gap);
    }
  }

  counters(now) {
    for (const request of this.#pending) {
      if (request.done > now) continue;
      addTo(this.#done[request.op], request);
      // A flush counts as a write too.
      if (request.op === 'flush') addTo(this.#done.write, request);
    }
    this.#pending = this.#pending.filter(({ done }) => done > now);

    const { read, write, flush } = this.#done;
    const busySeconds = Math.round(1000 * (this.#busy.seconds - Math.max(0, this.#busy.until - now))) / 1000;
    const inFlight = this.#pending.length;
    return countersOf({ read: { ...read }, write: { ...write }, flush: { ...flush }, busySeconds, inFlight });
  }

  serviceSeconds(now, op, size, offset = DISK_BYTES, isSequential = false) {
    const { model, random } = this;
    if (now >= this.#drift.until) this.#drift = { until: now + 10, times: (1 + model.drift) ** (2 * random() - 1) };

    const transfer = (model.secondsPerMiB * size) / 2 ** 20;
    const seek = model.latency * (isSequential ? model.sequentialShare : 1);
    let seconds = op === 'flush' ? model.flush : seek + transfer;
    seconds *= model.times * this.#drift.times;
    seconds *= (1 + model.noise) ** (2 * random() - 1);
    if (op === 'write') seconds *= model.writeTimes;
    if (size >= 2 ** 20) seconds *= model.largeTimes;
    if (random() < model.retry.share) seconds *= model.retry.times;
    if (offset < model.region.share * DISK_BYTES) seconds *= model.region.times;
    return seconds;
  }

  #firstCallerBefore(end) {
    let first;
    for (const caller of this.callers) if (caller.next < (first?.next ?? end)) first = caller;
    return first;
  }

  #firstFreeChannel() {
    const { channels } = this.model;
    while (this.#free.length < channels) this.#free.push(0);

    let first = 0;
    for (let channel = 1; channel < channels; channel++) if (this.#free[channel] < this.#free[first]) first = channel;
    return first;
  }

  #submit(now, op, size, offset, isSequential) {
    const { iopsCap, stall } = this.model;
    const channel = this.#firstFreeChannel();
    let start = Math.max(now, this.#free[channel], this.#capFree);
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
