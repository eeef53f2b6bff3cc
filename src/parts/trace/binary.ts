// blktrace's binary records: a 48-byte header in the byte order of the host that wrote it, then a payload.
import {
  ACTION,
  Action,
  BYTES,
  CGROUP,
  DEVICE,
  ERROR,
  FLOATS_PER_EVENT,
  HEADER_BYTES,
  MAGIC,
  NOTIFY,
  OTHER_DEVICE,
  OTHER_SECTOR,
  PID,
  SECTOR,
  TIME,
  UNPAIRED_ACTIONS,
} from './event.ts';
import type { EventQueue } from './event-queue.ts';

const MAX_RECORD_BYTES = HEADER_BYTES + 65535;

export function isBinaryTrace(head: Buffer): boolean {
  return head.length >= 4 && [head.readUInt32LE(0), head.readUInt32BE(0)].some((magic) => magic >>> 8 === MAGIC >>> 8);
}

export const cString = (bytes: Buffer): string => bytes.toString('utf8').replace(/\0.*/s, '');

/** So that the hot loop reads one byte order only. */
function swapHeader(header: Buffer): void {
  header.subarray(0, 8).swap32();
  header.subarray(8, 24).swap64();
  header.subarray(24, 44).swap32();
  header.subarray(44).swap16();
}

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
    const { view, queue, littleEndian } = this;
    const { sink } = queue;
    let at = 0;
    while (at + HEADER_BYTES <= end) {
      if (view.getInt32(at, littleEndian) !== MAGIC) return this.giveUp(at, end);
      const payload = at + HEADER_BYTES;
      const next = payload + view.getUint16(at + 46, littleEndian);
      if (next > end) break;
      if (!littleEndian) swapHeader(this.buffer.subarray(at, payload));
      const action = view.getInt32(at + 28, true);
      if (action & NOTIFY) {
        if ((action & 0xff) === 0)
          queue.name(
            view.getInt32(at + 32, true),
            cString(this.buffer.subarray(payload, Math.min(next, payload + 32))),
          );
        at = next;
        continue;
      }
      const time = view.getUint32(at + 12, true) * 2 ** 32 + view.getUint32(at + 8, true);
      const device = view.getInt32(at + 36, true);
      const cpu = view.getInt32(at + 40, true);
      const lane = queue.laneOf(device, cpu);
      if (queue.follow(lane, view.getInt32(at + 4, true))) queue.markGap(lane, time);
      if (sink.count !== undefined && (action & 0xffff) < 16 && (UNPAIRED_ACTIONS >> (action & 0xff)) & 1) {
        sink.count(device, action & 0xff);
        at = next;
        continue;
      }
      const { floats, ints, written } = queue.reserve(lane);
      const f = written - FLOATS_PER_EVENT;
      const i = 2 * f;
      floats[f + TIME] = time;
      floats[f + SECTOR] = view.getUint32(at + 20, true) * 2 ** 32 + view.getUint32(at + 16, true);
      ints[i + BYTES] = view.getInt32(at + 24, true);
      ints[i + ACTION] = action & ~CGROUP;
      ints[i + PID] = view.getInt32(at + 32, true);
      ints[i + DEVICE] = device;
      ints[i + ERROR] = view.getUint16(at + 44, true);
      // Payloads are big-endian on every host, and end with the sector.
      const length = next - payload;
      floats[f + OTHER_SECTOR] = length >= 8 ? view.getUint32(next - 8) * 2 ** 32 + view.getUint32(next - 4) : 0;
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
