// blktrace's binary records: a 48-byte header in the byte order of the host that wrote it, then a payload.
import {
  ACTION,
  Action,
  BYTES,
  DEVICE,
  ERROR,
  FLOATS_PER_EVENT,
  NOTIFY,
  OTHER_DEVICE,
  OTHER_SECTOR,
  PID,
  SECTOR,
  TIME,
} from './event.ts';
import type { EventQueue } from './event-queue.ts';

export const MAGIC = 0x65617407;
export const HEADER_BYTES = 48;
const MAX_RECORD_BYTES = HEADER_BYTES + 65535;
/** The payload starts with the id of a cgroup. */
const CGROUP = 1 << 8;
const HIGH = 2 ** 32;

export function isBinaryTrace(head: Buffer): boolean {
  return head.length >= 4 && [head.readUInt32LE(0), head.readUInt32BE(0)].some((magic) => magic >>> 8 === MAGIC >>> 8);
}

export const cString = (bytes: Buffer): string => bytes.toString('utf8').replace(/\0.*/s, '');

export class BinaryDecoder {
  /** Of the last event, in nanoseconds. */
  time = 0;
  /** Why decoding stopped, if it did. */
  fault: string | undefined;
  private readonly buffer: Buffer;
  private readonly view: DataView;
  private held = 0;
  private consumed = 0;
  private littleEndian = true;

  constructor(
    private readonly queue: EventQueue,
    chunkBytes: number,
  ) {
    this.buffer = Buffer.allocUnsafeSlow(chunkBytes + MAX_RECORD_BYTES);
    this.view = new DataView(this.buffer.buffer, this.buffer.byteOffset, this.buffer.length);
  }

  /** Where the next bytes go, so that files are read with no copy. Follow it with `commit`. */
  space(): Buffer {
    return this.buffer.subarray(this.held);
  }

  commit(bytes: number): void {
    const end = this.held + bytes;
    if (this.consumed === 0 && end >= 4) this.littleEndian = this.view.getUint32(0, true) >>> 8 === MAGIC >>> 8;
    const used = this.fault ? end : this.decode(end);
    this.buffer.copyWithin(0, used, end);
    this.held = end - used;
    this.consumed += used;
  }

  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      const copied = chunk.copy(this.space(), 0, at);
      at += copied;
      this.commit(copied);
    }
  }

  end(): void {
    if (this.held > 0) this.fault ??= `is truncated: it ends inside the record at byte ${this.consumed}`;
  }

  private decode(end: number): number {
    const { view, queue, littleEndian: little } = this;
    const low = little ? 0 : 4;
    const high = 4 - low;
    let at = 0;
    while (at + HEADER_BYTES <= end) {
      if (view.getInt32(at, little) !== MAGIC) return this.giveUp(at, end);
      const payload = at + HEADER_BYTES;
      const next = payload + view.getUint16(at + 46, little);
      if (next > end) break;
      const action = view.getInt32(at + 28, little);
      if (action & NOTIFY) {
        if ((action & 0xff) === 0)
          queue.name(
            view.getInt32(at + 32, little),
            cString(this.buffer.subarray(payload, Math.min(next, payload + 32))),
          );
        at = next;
        continue;
      }
      const time = view.getUint32(at + 8 + high, little) * HIGH + view.getUint32(at + 8 + low, little);
      const device = view.getInt32(at + 36, little);
      const cpu = view.getInt32(at + 40, little);
      const lane = queue.laneOf(device, cpu);
      if (queue.follow(lane, view.getInt32(at + 4, little))) queue.markGap(cpu, time);
      const { floats, ints, written } = queue.reserve(lane);
      const f = written - FLOATS_PER_EVENT;
      const i = 2 * f;
      floats[f + TIME] = time;
      floats[f + SECTOR] = view.getUint32(at + 16 + high, little) * HIGH + view.getUint32(at + 16 + low, little);
      ints[i + BYTES] = view.getInt32(at + 24, little);
      ints[i + ACTION] = action & ~CGROUP;
      ints[i + PID] = view.getInt32(at + 32, little);
      ints[i + DEVICE] = device;
      ints[i + ERROR] = view.getUint16(at + 44, little);
      // Payloads are big-endian on every host, and end with the sector.
      const length = next - payload;
      floats[f + OTHER_SECTOR] = length >= 8 ? view.getUint32(next - 8) * HIGH + view.getUint32(next - 4) : 0;
      ints[i + OTHER_DEVICE] = length >= 16 && (action & 0xff) === Action.remap ? view.getInt32(next - 16) : 0;
      this.time = time;
      at = next;
    }
    return at;
  }

  private giveUp(at: number, end: number): number {
    const magic = this.view.getUint32(at, this.littleEndian);
    this.fault =
      magic >>> 8 === MAGIC >>> 8
        ? `has records of format version ${magic & 0xff}; only version 7 is read`
        : `is damaged at byte ${this.consumed + at}; the rest was left out`;
    return end;
  }
}
