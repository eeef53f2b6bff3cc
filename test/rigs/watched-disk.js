// The real watch on a made-up sysfs, whose disk serves an application in steps of 10 ms on a clock of its own.
import { DiskWatch } from '../../src/agent/disks/watch.ts';
import { Monitor } from '../../src/detect/monitor.ts';
import { MonitoredDisk } from '../../src/detect/monitored-disk.ts';
import { Sysfs } from '../../src/host/sysfs.ts';
import { parseCounters } from '../../src/model/counters.ts';

const STEP_MS = 10;
const FIRST_FIELD = { read: 0, write: 4, discard: 11 };
const HEALTHY = { iops: 50, op: 'read', depth: 8, latencyMs: 3, isFrozen: () => false, cap: Infinity };

export class WatchedDisk {
  /** In milliseconds. */
  now = 0;
  /** What the wall clock has run ahead by. */
  clockJump = 0;
  /** The kernel's `stat` fields, and the other files by their paths. */
  fields = Array(17).fill(0);
  files = {};
  isGone = false;
  levels = [];
  kernelLog = [];
  #monitor = new Monitor();
  #queue = [];
  #wanted = 0;
  #credit = 0;

  constructor({ rotational = false, kernel = '6.12.0', ...files } = {}) {
    this.files = files;
    this.monitored = new MonitoredDisk('sda', { sizeBytes: 1e12, rotational });
    this.health = this.monitored.health;
    const sysfs = Object.assign(new Sysfs('/nowhere'), {
      read: (_device, path) => (path === 'inflight' ? this.#inFlightFile() : (this.files[path] ?? '')),
      counterReader: () => () => (this.isGone ? undefined : parseCounters(this.fields.map(Math.floor).join(' '))),
    });
    this.watch = new DiskWatch('sda', sysfs, {
      now: () => this.now / 1000,
      kernel,
      readKernelWarnings: () => this.kernelLog,
    });
  }

  get stalls() {
    return [this.monitored.stalls.count, Math.round(this.monitored.stalls.seconds)];
  }

  /** One request that is not the application's. */
  submit(op, latencyMs) {
    this.#queue.push({ op, since: this.now, leftMs: latencyMs });
  }

  /** The disk works for so long, and nobody looks. `isFrozen` gets the seconds since this call. */
  work(seconds, change = {}) {
    const scene = { ...HEALTHY, ...change };
    for (let step = 0; step < (seconds * 1000) / STEP_MS; step++)
      this.#step(scene, ((change.at ?? 0) * 1000 + step * STEP_MS) / 1000);
  }

  /** The same with a look each second. Returns the levels after those. */
  run(seconds, change = {}) {
    for (let at = 0; at < seconds; at++) {
      this.work(1, { ...change, at });
      this.look();
    }
    return this.levels.slice(-seconds);
  }

  look() {
    const time = 1.8e12 + this.now + this.clockJump;
    this.#monitor.take(new Map([[this.monitored, this.watch.look(time)]]), time);
    this.levels.push(this.health.level);
  }

  #inFlightFile() {
    const reads = this.#queue.filter(({ op }) => op === 'read').length;
    return `${reads} ${this.#queue.length - reads}`;
  }

  #step({ iops, op, depth, latencyMs, isFrozen, cap, lost = 0, isUncounted }, seconds) {
    this.#wanted = Math.min(depth, this.#wanted + (iops * STEP_MS) / 1000);
    for (; this.#wanted >= 1 && this.#queue.length < depth; this.#wanted--) this.submit(op, latencyMs);
    this.#credit = Math.min(depth, this.#credit + (cap * STEP_MS) / 1000);

    const frozen = isFrozen(seconds);
    const longest = Math.max(0, ...this.#queue.map(({ leftMs }) => (frozen || cap < Infinity ? STEP_MS : leftMs)));
    this.fields[9] += Math.min(STEP_MS, longest);
    if (!frozen) this.#queue = this.#queue.filter((request) => !this.#serve(request));
    this.fields[8] = (isUncounted ? 0 : this.#queue.length) + lost;
    this.now += STEP_MS;
  }

  /** Whether it completes in this step. */
  #serve(request) {
    if (request.leftMs > STEP_MS || this.#credit < 1) {
      request.leftMs = Math.max(1, request.leftMs - STEP_MS);
      return false;
    }
    this.#credit--;
    const first = FIRST_FIELD[request.op];
    this.fields[first]++;
    this.fields[first + 2] += 8;
    this.fields[first + 3] += this.now - request.since + request.leftMs;
    return true;
  }
}

/** A disk that has been well under a light application for ten minutes. */
export function learntWatch(scene, files) {
  const disk = new WatchedDisk(files);
  disk.run(600, scene);
  return disk;
}

/** A stop of so many seconds that begins at `from`, and again after every `every`. */
export const stopping = (seconds, { from = 0.37, every = Infinity } = {}) => ({
  isFrozen: (at) => at >= from && (at - from) % every < seconds,
});
