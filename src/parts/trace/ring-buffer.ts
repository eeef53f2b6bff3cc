// Decodes the pages of tracefs's binary ring buffer, with the layouts that the kernel describes.
import { endianness } from 'node:os';
import { cString } from './binary.ts';
import {
  ACTION,
  Action,
  BYTES,
  DEVICE,
  ERROR,
  FILESYSTEM,
  FLOATS_PER_EVENT,
  FLUSH,
  flagsOf,
  OTHER_DEVICE,
  OTHER_SECTOR,
  PASSTHROUGH,
  PID,
  READ,
  SECTOR,
  TIME,
  WRITE,
  withCategory,
} from './event.ts';
import type { EventQueue } from './event-queue.ts';

/** Plugs are missing because their events name no device to filter by. */
export const TRACEPOINTS: Record<string, number> = {
  block_bio_queue: Action.queue,
  block_bio_backmerge: Action.backMerge,
  block_bio_frontmerge: Action.frontMerge,
  block_getrq: Action.getRequest,
  block_sleeprq: Action.sleep,
  block_rq_requeue: Action.requeue,
  block_rq_issue: Action.issue,
  block_rq_complete: Action.complete,
  block_bio_complete: Action.complete,
  block_rq_insert: Action.insert,
  block_split: Action.split,
  block_bio_bounce: Action.bounce,
  block_bio_remap: Action.remap,
  block_rq_remap: Action.remap,
};

const LITTLE = endianness() === 'LE';
const PADDING = 29;
const TIME_EXTEND = 30;
const TIME_STAMP = 31;
const DELTA_RANGE = 2 ** 27;

function fieldOf(format: string, name: string): { offset: number; size: number } {
  const [, offset = -1, size = 0] =
    new RegExp(String.raw`field:[^;]*\b${name}(?:\[\w+\])?;\s*offset:(\d+);\s*size:(\d+)`).exec(format) ?? [];
  return { offset: Number(offset), size: Number(size) };
}

/** Offsets are -1 for fields that an event lacks. */
function layoutOf(name: string, format: string) {
  const at = (field: string) => fieldOf(format, field).offset;
  const other = name === 'block_split' ? 'new_sector' : 'old_sector';
  const fields = ['dev', 'sector', 'nr_sector', 'error', 'rwbs', 'comm', other, 'old_dev'].map((field) =>
    fieldOf(format, field),
  );
  return {
    action: withCategory(TRACEPOINTS[name] ?? 0),
    ofRequest: name.startsWith('block_rq'),
    length: Math.max(8, ...fields.map(({ offset, size }) => offset + size)),
    device: at('dev'),
    sector: at('sector'),
    sectors: at('nr_sector'),
    error: at('error'),
    rwbs: at('rwbs'),
    comm: name === 'block_bio_queue' ? at('comm') : -1,
    otherSector: at(other),
    otherDevice: at('old_dev'),
  };
}

export class RingBufferDecoder {
  readonly pageBytes: number;
  readonly page: Buffer;
  private readonly view: DataView;
  private readonly commit: { offset: number; size: number };
  private readonly dataOffset: number;
  private readonly layouts: (ReturnType<typeof layoutOf> | undefined)[] = [];
  private readonly flags = new Map<number, number>();

  /** `formats` holds each tracepoint's `format` file. Events outside a non-zero `mask` are left out. */
  constructor(
    private readonly queue: EventQueue,
    headerPage: string,
    formats: Map<string, string>,
    private readonly mask = 0,
  ) {
    const data = fieldOf(headerPage, 'data');
    this.commit = fieldOf(headerPage, 'commit');
    this.dataOffset = data.offset;
    this.pageBytes = data.offset + data.size;
    this.page = Buffer.alloc(this.pageBytes);
    this.view = new DataView(this.page.buffer, this.page.byteOffset, this.pageBytes);
    for (const [name, format] of formats) {
      const layout = layoutOf(name, format);
      if (Math.min(layout.device, layout.sector, layout.rwbs) < 0)
        throw new Error(`this kernel's ${name} event has an unknown format`);
      this.layouts[Number(/^ID: (\d+)/m.exec(format)?.[1])] = layout;
    }
  }

  private long(at: number): number {
    return (
      this.view.getUint32(at + (LITTLE ? 4 : 0), LITTLE) * 2 ** 32 + this.view.getUint32(at + (LITTLE ? 0 : 4), LITTLE)
    );
  }

  /** Decodes what was read into `page`. */
  decode(cpu: number): void {
    const { view, commit } = this;
    const status = view.getUint32(commit.offset + (LITTLE ? 0 : commit.size - 4), LITTLE);
    const end = Math.min(this.pageBytes, this.dataOffset + (status & (DELTA_RANGE - 1)));
    let time = this.long(0);
    // The top bit says that the kernel overwrote events before this page.
    if (status >>> 31) this.queue.markGap(this.queue.laneOf(0, cpu), time - 1);
    for (let at = this.dataOffset; at + 8 <= end; ) {
      const header = view.getUint32(at, LITTLE);
      const type = LITTLE ? header & 31 : header >>> 27;
      const delta = LITTLE ? header >>> 5 : header & (DELTA_RANGE - 1);
      const word = view.getUint32(at + 4, LITTLE);
      if (type === PADDING && delta === 0) return;
      if (type === TIME_EXTEND || type === TIME_STAMP) {
        time = (type === TIME_EXTEND ? time : 0) + word * DELTA_RANGE + delta;
        at += 8;
        continue;
      }
      time += delta;
      const start = at + (type === 0 ? 8 : 4);
      at += 4 + (type === 0 || type === PADDING ? Math.max(4, word) : type * 4);
      if (type !== PADDING && at <= end && at - start >= 8) this.emit(cpu, time, start, at);
    }
  }

  private flagsAt(at: number): number {
    let key = 0;
    let end = at;
    for (; end < at + 8 && this.page[end]; end++) key = (key * 31 + this.page[end]!) | 0;
    let flags = this.flags.get(key);
    if (flags === undefined) {
      flags = flagsOf(this.page.toString('latin1', at, end));
      if (this.flags.size < 1024) this.flags.set(key, flags);
    }
    return flags;
  }

  private emit(cpu: number, time: number, start: number, end: number): void {
    const { view, queue } = this;
    const layout = this.layouts[view.getUint16(start, LITTLE)];
    if (layout === undefined || start + layout.length > end) return;
    const sector = this.long(start + layout.sector);
    const otherSector = layout.otherSector < 0 ? 0 : this.long(start + layout.otherSector);
    const bytes = (layout.sectors < 0 ? otherSector - sector : view.getUint32(start + layout.sectors, LITTLE)) * 512;
    let flags = this.flagsAt(start + layout.rwbs);
    // "N" is a command where it has no sectors, and a write of zeroes where it has.
    if (!(flags & (READ | WRITE | FLUSH))) flags |= bytes !== 0 ? WRITE : layout.ofRequest ? PASSTHROUGH : 0;
    const action = layout.action | flags | (layout.ofRequest && !(flags & PASSTHROUGH) ? FILESYSTEM : 0);
    if (this.mask !== 0 && !(action & this.mask)) return;
    const pid = view.getInt32(start + 4, LITTLE);
    if (layout.comm >= 0 && !queue.names.has(pid))
      queue.name(pid, cString(this.page.subarray(start + layout.comm, start + layout.comm + 16)));
    const device = view.getInt32(start + layout.device, LITTLE);
    // A CPU's buffer has the events of all devices in order, so they share a lane.
    const { floats, ints, written } = queue.reserve(queue.laneOf(0, cpu));
    const f = written - FLOATS_PER_EVENT;
    const i = 2 * f;
    floats[f + TIME] = time;
    floats[f + SECTOR] = sector;
    floats[f + OTHER_SECTOR] = otherSector;
    ints[i + BYTES] = bytes;
    ints[i + ACTION] = action;
    ints[i + PID] = pid;
    ints[i + DEVICE] = device;
    ints[i + ERROR] = layout.error < 0 ? 0 : view.getInt32(start + layout.error, LITTLE);
    ints[i + OTHER_DEVICE] = layout.otherDevice < 0 ? 0 : view.getInt32(start + layout.otherDevice, LITTLE);
  }
}
