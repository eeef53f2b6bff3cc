// Pairs queue, issue and completion. A request is matched to its I/Os by the sectors it covers, so
// merges of any kind and splits need no event of their own to come out right.
import {
  ACTION,
  Action,
  BYTES,
  DEVICE,
  ERROR,
  type EventSink,
  FLUSH_OP,
  OTHER_SECTOR,
  opOf,
  PASSTHROUGH,
  PID,
  SECTOR,
  TIME,
  TRACE_OPS,
  UNPAIRED_ACTIONS,
} from './event.ts';
import type { EventQueue } from './event-queue.ts';
import { InFlight } from './in-flight.ts';
import type { TraceOp, TraceResult } from './result.ts';
import { DeviceTally } from './tally.ts';

const MAX_DEVICES = 128;
/** Added to an owner once the I/O is with the device. */
const ISSUED = 4;

const ownerOf = (tally: DeviceTally, op: number) => ((tally.index + 1) << 3) | op;

/** Times are in nanoseconds. A device that issues nothing has the time of queueing for both. */
export interface Completed {
  op: TraceOp;
  bytes: number;
  queuedAt: number;
  issuedAt: number;
  doneAt: number;
  pid: number;
}

export class Analyser implements EventSink {
  events = 0;
  /** Hears of each request whose start was seen. The result then has no latencies. */
  onCompleted: ((device: number, request: Completed) => void) | undefined;
  private start = -1;
  private now = 0;
  private readonly tallies: DeviceTally[] = [];
  private readonly byDevice = new Map<number, DeviceTally>();
  private current: DeviceTally | undefined;
  private leftOut = 0;
  private readonly pending = new InFlight((slot) => this.abandon(slot));
  private lastSplit = 0;
  // What `take` found.
  private takenAt = -1;
  private takenPid = 0;

  event(floats: Float64Array, ints: Int32Array, at: number): void {
    const i = 2 * at;
    const action = ints[i + ACTION]!;
    const code = action & 0xffff;
    if (code === Action.gap) {
      this.pending.clear();
      return;
    }
    const device = ints[i + DEVICE]!;
    const tally = this.tallyOf(device);
    this.events++;
    if (tally === undefined || code > Action.remap) return;
    tally.actions[code]!++;
    if ((UNPAIRED_ACTIONS >> code) & 1) return;
    const time = floats[at + TIME]!;
    if (this.start < 0) this.start = time;
    if (time > this.now) this.now = time;
    if (action & PASSTHROUGH) {
      if (code === Action.complete) tally.passthrough++;
      return;
    }
    const bytes = ints[i + BYTES]! >>> 0;
    const op = opOf(action, bytes);
    if (op < 0) return;
    // Flushes have no place on the disk, and kernels disagree on what to put there.
    if (op === FLUSH_OP) floats[at + SECTOR] = 0;
    if (code === Action.queue) this.queue(tally, op, floats, at, bytes, ints[i + PID]!);
    else if (code === Action.issue) this.issue(tally, op, floats, at, bytes);
    else if (code === Action.complete) this.complete(tally, op, floats, at, bytes, ints[i + ERROR]!);
    else if (code === Action.backMerge || code === Action.frontMerge) tally.ops[op]!.merged++;
    else if (code === Action.split) this.split(tally, op, floats[at + SECTOR]!, floats[at + OTHER_SECTOR]!);
    else if (code === Action.requeue) this.requeue(tally, op, floats[at + SECTOR]!, bytes);
  }

  count(device: number, code: number): void {
    const tally = this.tallyOf(device);
    this.events++;
    if (tally !== undefined) tally.actions[code]!++;
  }

  private tallyOf(device: number): DeviceTally | undefined {
    return this.current !== undefined && this.current.device === device ? this.current : this.switchTo(device);
  }

  private switchTo(device: number): DeviceTally | undefined {
    this.current = this.byDevice.get(device);
    if (this.current === undefined && this.tallies.length < MAX_DEVICES) {
      this.current = new DeviceTally(device, this.tallies.length);
      this.tallies.push(this.current);
      this.byDevice.set(device, this.current);
    }
    if (this.current === undefined) this.leftOut++;
    return this.current;
  }

  private abandon(slot: number): void {
    const owner = this.pending.owner[slot]!;
    const tally = this.tallies[(owner >> 3) - 1]!;
    tally.unpaired++;
    if (owner & ISSUED) tally.depth--;
  }

  private queue(tally: DeviceTally, op: number, floats: Float64Array, at: number, bytes: number, pid: number): void {
    const { pending, lastSplit } = this;
    const owner = ownerOf(tally, op);
    const sector = floats[at + SECTOR]!;
    if (lastSplit !== 0 && pending.sector[lastSplit] === sector && pending.sibling[lastSplit] !== 0) {
      // Older kernels queue the rest of a split I/O a second time.
      if (pending.owner[lastSplit] === owner && pending.bytes[lastSplit] === bytes && pending.pid[lastSplit] === pid)
        return;
    }
    const slot = pending.add(owner, sector, bytes);
    pending.queuedAt[slot] = floats[at + TIME]!;
    pending.pid[slot] = pid;
    tally.ops[op]!.queued++;
    tally.charge(pid, bytes);
  }

  private split(tally: DeviceTally, op: number, sector: number, cut: number): void {
    const { pending } = this;
    const bytes = (cut - sector) * 512;
    const slot = pending.find(ownerOf(tally, op), sector, -1);
    if (slot === 0 || bytes <= 0 || bytes >= pending.bytes[slot]!) return;
    this.lastSplit = pending.addRest(slot, bytes);
    if (this.lastSplit === slot) return;
    pending.sibling[this.lastSplit] = slot;
    pending.bytes[slot] = bytes;
  }

  /** Removes the queued I/Os that a request covers, and notes the earliest. */
  private take(owner: number, floats: Float64Array, at: number, bytes: number, withSiblings: boolean): void {
    const { pending } = this;
    let sector = floats[at + SECTOR]!;
    let left = bytes;
    this.takenAt = -1;
    // One flush serves all that wait for one, and none of them has a size.
    for (let slot = pending.find(owner, sector, left); slot !== 0; slot = pending.find(owner, sector, left)) {
      const size = pending.bytes[slot]!;
      const queuedAt = pending.queuedAt[slot]!;
      if (this.takenAt < 0 || (queuedAt >= 0 && queuedAt < this.takenAt)) {
        this.takenAt = queuedAt;
        this.takenPid = pending.pid[slot]!;
      }
      if (withSiblings) this.dropSiblings(slot);
      if (size > left && pending.addRest(slot, left) === slot) return;
      pending.remove(slot);
      left -= size;
      sector += size / 512;
      if (left <= 0 && bytes > 0) return;
    }
  }

  /** Device-mapper completes a split I/O once, under the sector of its last part. */
  private dropSiblings(slot: number): void {
    const { pending } = this;
    for (let part = pending.sibling[slot]!; part !== 0 && part !== slot; part = pending.sibling[part]!) {
      if (pending.owner[part] !== pending.owner[slot] || pending.queuedAt[part] !== pending.queuedAt[slot]) return;
      pending.remove(part);
    }
  }

  private issue(tally: DeviceTally, op: number, floats: Float64Array, at: number, bytes: number): void {
    const { pending } = this;
    const owner = ownerOf(tally, op);
    const sector = floats[at + SECTOR]!;
    this.take(owner, floats, at, bytes, false);
    // The kernel issues flushes of its own, around writes that must be durable.
    if (this.takenAt < 0 && op !== FLUSH_OP) tally.unpaired++;
    const slot = pending.add(owner | ISSUED, sector, bytes);
    pending.queuedAt[slot] = this.takenAt;
    pending.issuedAt[slot] = floats[at + TIME]!;
    pending.pid[slot] = this.takenAt < 0 ? -1 : this.takenPid;
    tally.issues = true;
    tally.ops[op]!.start(sector, bytes);
    if (++tally.depth > tally.maxDepth) tally.maxDepth = tally.depth;
  }

  private requeue(tally: DeviceTally, op: number, sector: number, bytes: number): void {
    const { pending } = this;
    const owner = ownerOf(tally, op);
    const issued = pending.find(owner | ISSUED, sector, bytes);
    if (issued === 0) return;
    const queuedAt = pending.queuedAt[issued]!;
    const pid = pending.pid[issued]!;
    pending.remove(issued);
    tally.depth--;
    const slot = pending.add(owner, sector, bytes);
    pending.queuedAt[slot] = queuedAt;
    pending.pid[slot] = pid;
  }

  private complete(
    tally: DeviceTally,
    op: number,
    floats: Float64Array,
    at: number,
    bytes: number,
    error: number,
  ): void {
    const { pending } = this;
    const owner = ownerOf(tally, op);
    const time = floats[at + TIME]!;
    const sector = floats[at + SECTOR]!;
    const figures = tally.ops[op]!;
    figures.completed++;
    figures.bytes += bytes;
    figures.sizes[32 - Math.clz32(bytes - 1)]!++;
    if (error !== 0) figures.errors++;

    let queuedAt = -1;
    let issuedAt = -1;
    let pid = -1;
    if (tally.issues) {
      const slot = pending.find(owner | ISSUED, sector, bytes);
      if (slot !== 0) {
        queuedAt = pending.queuedAt[slot]!;
        issuedAt = pending.issuedAt[slot]!;
        pid = pending.pid[slot]!;
        // A driver may complete a request in parts.
        const rest = pending.bytes[slot]! > bytes ? pending.addRest(slot, bytes) : 0;
        if (rest !== slot) pending.remove(slot);
        if (rest === 0) tally.depth--;
      }
    } else {
      this.take(owner, floats, at, bytes, true);
      queuedAt = this.takenAt;
      pid = this.takenPid;
      figures.start(sector, bytes);
    }
    if (queuedAt < 0 && issuedAt < 0) {
      tally.unpaired++;
      return;
    }
    const began = queuedAt >= 0 ? queuedAt : issuedAt;
    if (this.onCompleted) {
      const issued = Math.max(began, issuedAt);
      this.onCompleted(tally.device, {
        op: TRACE_OPS[op]!,
        bytes,
        queuedAt: began,
        issuedAt: issued,
        doneAt: time,
        pid,
      });
      return;
    }

    if (issuedAt >= 0) figures.d2c.add(time - issuedAt);
    if (queuedAt >= 0) figures.q2c.add(time - queuedAt);
    if (queuedAt >= 0 && issuedAt >= 0) figures.q2d.add(issuedAt - queuedAt);
    const nanos = time - began;
    if (nanos <= tally.slowEnough) return;
    const io = {
      op: TRACE_OPS[op]!,
      sector,
      bytes,
      at_seconds: (time - this.start) / 1e9,
      q2c_seconds: queuedAt >= 0 ? (time - queuedAt) / 1e9 : undefined,
      d2c_seconds: issuedAt >= 0 ? (time - issuedAt) / 1e9 : undefined,
    };
    tally.noteSlow(io, pid, nanos);
  }

  /** Call once, after the queue is drained. `window` is a live window's length in seconds. */
  finish(queue: EventQueue, window?: number): TraceResult {
    const { pending } = this;
    for (let slot = 1; slot < pending.used; slot++) {
      const tally = this.tallies[(pending.owner[slot]! >> 3) - 1];
      const since = pending.queuedAt[slot]! >= 0 ? pending.queuedAt[slot]! : pending.issuedAt[slot]!;
      if (tally) tally.oldestUnfinished = Math.min(tally.oldestUnfinished, since);
    }
    pending.clear();
    const warnings = [
      queue.dropped > 0 && `${queue.dropped} events were dropped; the figures cover the rest`,
      queue.late > 100 &&
        `${queue.late} events came too far out of order to be sorted; some I/Os may be paired wrongly`,
      this.leftOut > 0 && `only the first ${MAX_DEVICES} devices were analysed`,
    ];
    return {
      devices: this.tallies.map((tally) => tally.summary(queue.names, this.start, this.now)),
      events: this.events,
      dropped: queue.dropped,
      duration_seconds: window ?? (this.start >= 0 ? (this.now - this.start) / 1e9 : 0),
      warnings: warnings.filter((warning) => warning !== false),
    };
  }
}
