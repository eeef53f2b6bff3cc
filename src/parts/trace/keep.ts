// Saves events as one sorted blktrace file, which blkparse, btt and `report` all read.
import { closeSync, openSync, writeSync } from 'node:fs';
import { causeOf } from '../../util/errors.ts';
import { formatBytes, KiB } from '../../util/format.ts';
import {
  ACTION,
  Action,
  BYTES,
  DEVICE,
  ERROR,
  type EventSink,
  HEADER_BYTES,
  MAGIC,
  NOTIFY,
  OTHER_DEVICE,
  OTHER_SECTOR,
  PID,
  SECTOR,
  TIME,
} from './event.ts';

const NAME_BYTES = 16;
const LARGEST_STEP = 2 * (HEADER_BYTES + 16);

export class Keeper implements EventSink {
  warning: string | undefined;
  private readonly fd: number;
  private readonly buffer = Buffer.alloc(256 * KiB);
  private readonly view = new DataView(this.buffer.buffer);
  private length = 0;
  private written = 0;
  private readonly named = new Set<number>();
  private readonly sequences = new Map<number, number>();

  constructor(
    path: string,
    private readonly maxBytes: number,
    private readonly nameOf: (pid: number) => string | undefined,
  ) {
    this.fd = openSync(path, 'w', 0o600);
  }

  private putLong(offset: number, value: number, littleEndian: boolean): void {
    this.view.setUint32(offset + (littleEndian ? 0 : 4), value % 2 ** 32, littleEndian);
    this.view.setUint32(offset + (littleEndian ? 4 : 0), value / 2 ** 32, littleEndian);
  }

  /** Returns where the payload goes. Every record says CPU 0, as the file's name does. */
  private header(
    floats: Float64Array,
    ints: Int32Array,
    at: number,
    action: number,
    sequence: number,
    payload: number,
  ): number {
    const { view, length: start } = this;
    view.setUint32(start, MAGIC, true);
    view.setUint32(start + 4, sequence, true);
    this.putLong(start + 8, floats[at + TIME]!, true);
    this.putLong(start + 16, floats[at + SECTOR]!, true);
    view.setInt32(start + 24, ints[2 * at + BYTES]!, true);
    view.setInt32(start + 28, action, true);
    view.setInt32(start + 32, ints[2 * at + PID]!, true);
    view.setInt32(start + 36, ints[2 * at + DEVICE]!, true);
    view.setInt32(start + 40, 0, true);
    view.setUint16(start + 44, ints[2 * at + ERROR]!, true);
    view.setUint16(start + 46, payload, true);
    this.length += HEADER_BYTES + payload;
    return start + HEADER_BYTES;
  }

  event(floats: Float64Array, ints: Int32Array, at: number): void {
    const action = ints[2 * at + ACTION]!;
    const code = action & 0xffff;
    if (this.warning || code > Action.remap) return;
    if (this.written + this.length + LARGEST_STEP > this.maxBytes) {
      this.warning = `the kept trace stops at its limit of ${formatBytes(this.maxBytes)}`;
      return;
    }
    if (this.length + LARGEST_STEP > this.buffer.length) this.flush();
    const pid = ints[2 * at + PID]!;
    const name = this.named.has(pid) ? undefined : this.nameOf(pid);
    if (name !== undefined) {
      this.named.add(pid);
      const start = this.header(floats, ints, at, NOTIFY, 0, NAME_BYTES);
      this.buffer.fill(0, start, start + NAME_BYTES).write(name, start, NAME_BYTES - 1);
    }
    const device = ints[2 * at + DEVICE]!;
    const sequence = (this.sequences.get(device) ?? 0) + 1;
    this.sequences.set(device, sequence);
    const numbered = code === Action.split || code === Action.unplug || code === Action.timerUnplug;
    const payload = code === Action.remap ? 16 : numbered ? 8 : 0;
    const start = this.header(floats, ints, at, action, sequence, payload);
    if (payload > 0) this.putLong(start + payload - 8, floats[at + OTHER_SECTOR]!, false);
    if (code === Action.remap) {
      this.view.setInt32(start, ints[2 * at + OTHER_DEVICE]!);
      this.view.setInt32(start + 4, device);
    }
  }

  private flush(): void {
    try {
      this.written += writeSync(this.fd, this.buffer, 0, this.length);
    } catch (error) {
      this.warning = `the kept trace is cut short: ${causeOf(error)}`;
    }
    this.length = 0;
  }

  close(): void {
    this.flush();
    closeSync(this.fd);
  }
}
