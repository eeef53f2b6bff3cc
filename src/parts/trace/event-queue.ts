// Puts the event streams of each device and CPU, each in order by itself, into one order, in bounded memory.
import { ACTION, Action, DEVICE, type EventSink, FLOATS_PER_EVENT, TIME } from './event.ts';

const BLOCK_FLOATS = 256 * FLOATS_PER_EVENT;
const MAX_LANES = 2048;
const MAX_NAMES = 32_768;
/** A lost kernel buffer holds more events than this; a few missing ones spoil no pairing. */
const GAP_EVENTS = 64;

class Block {
  readonly floats = new Float64Array(BLOCK_FLOATS);
  readonly ints = new Int32Array(this.floats.buffer);
  next: Block | undefined;
  read = 0;
  written = 0;
}

class Lane {
  head: Block | undefined;
  tail: Block | undefined;
  /** Of the first unread event. */
  time = 0;
  sequence = 0;
}

export class EventQueue {
  dropped = 0;
  /** Events that came after later ones had been passed on. */
  late = 0;
  readonly names = new Map<number, string>();
  private readonly lanes: Lane[] = [];
  private readonly byDevice = new Map<number, Lane[]>();
  private device = -1;
  private byCpu: Lane[] = [];
  private spare: Block | undefined;
  private blocks = 0;
  private passedUpTo = 0;

  /** With more than `capacity` events waiting, the oldest are passed on whatever may still come. */
  constructor(
    readonly sink: EventSink,
    private readonly capacity: number,
  ) {}

  name(pid: number, name: string): void {
    if (this.names.size < MAX_NAMES || this.names.has(pid)) this.names.set(pid, name);
  }

  laneOf(device: number, cpu: number): Lane {
    return (device === this.device ? this.byCpu[cpu & 0xfff] : undefined) ?? this.findLane(device, cpu & 0xfff);
  }

  private findLane(device: number, cpu: number): Lane {
    const byCpu = this.byDevice.get(device) ?? [];
    if (byCpu[cpu] === undefined) {
      // Past the limit streams share a lane, and the warning about late events tells.
      if (this.lanes.length === MAX_LANES) return this.lanes[cpu % MAX_LANES]!;
      byCpu[cpu] = new Lane();
      this.lanes.push(byCpu[cpu]);
      this.byDevice.set(device, byCpu);
    }
    this.device = device;
    this.byCpu = byCpu;
    return byCpu[cpu];
  }

  /** Room for one event, which is the last FLOATS_PER_EVENT before `written`. Fill in every field. */
  reserve(lane: Lane): Block {
    const block = lane.tail !== undefined && lane.tail.written < BLOCK_FLOATS ? lane.tail : this.grow(lane);
    block.written += FLOATS_PER_EVENT;
    return block;
  }

  private grow(lane: Lane): Block {
    if (this.blocks * 256 > this.capacity + this.lanes.length * 128) this.drain(Infinity, 4096);
    const block = this.spare ?? new Block();
    this.spare = block.next;
    block.next = undefined;
    block.read = block.written = 0;
    if (lane.tail) lane.tail.next = block;
    else lane.head = block;
    lane.tail = block;
    this.blocks++;
    return block;
  }

  /** Counts the numbers that a stream has skipped. True for a large gap. */
  follow(lane: Lane, sequence: number): boolean {
    const step = (sequence - lane.sequence) | 0;
    const first = lane.sequence === 0;
    if (step < 0 && step > -16 && this.dropped > 0) {
      // An interrupt came between numbering an event and storing it.
      this.dropped--;
      return false;
    }
    lane.sequence = sequence;
    if (step <= 1 || first) return false;
    this.dropped += step - 1;
    return step > GAP_EVENTS;
  }

  /** Tells the sink that what is in flight at this time can no longer be paired. */
  markGap(lane: Lane, time: number): void {
    const { floats, ints, written } = this.reserve(lane);
    const at = written - FLOATS_PER_EVENT;
    floats.fill(0, at, written);
    floats[at + TIME] = time;
    ints[2 * at + ACTION] = Action.gap;
    ints[2 * at + DEVICE] = 0;
  }

  /** Passes on events up to a time, oldest first. */
  drain(until = Infinity, most = Infinity): void {
    const heap = this.lanes.filter((lane) => lane.head !== undefined);
    for (const lane of heap) lane.time = lane.head!.floats[lane.head!.read + TIME]!;
    heap.sort((a, b) => a.time - b.time);
    for (let passed = 0; heap.length > 0 && heap[0]!.time <= until && passed < most; ) {
      const lane = heap[0]!;
      const block = lane.head!;
      const { floats, ints, written } = block;
      // This lane's events go on for as long as no other lane has an older one.
      const limit = Math.min(until, heap.length > 1 ? heap[1]!.time : until, heap.length > 2 ? heap[2]!.time : until);
      const first = block.read;
      let at = first;
      do {
        this.sink.event(floats, ints, at);
        at += FLOATS_PER_EVENT;
      } while (at < written && floats[at + TIME]! <= limit);
      block.read = at;
      const count = (at - first) / FLOATS_PER_EVENT;
      passed += count;
      if (lane.time < this.passedUpTo) this.late += count;
      else this.passedUpTo = lane.time;

      const next = at < written ? block : this.release(lane, block);
      if (next !== undefined) lane.time = next.floats[next.read + TIME]!;
      else {
        const last = heap.pop()!;
        if (last !== lane) heap[0] = last;
      }
      if (heap.length > 1) siftDown(heap);
    }
  }

  private release(lane: Lane, block: Block): Block | undefined {
    lane.head = block.next;
    if (lane.head === undefined) lane.tail = undefined;
    block.next = this.spare;
    this.spare = block;
    this.blocks--;
    return lane.head;
  }
}

function siftDown(heap: Lane[]): void {
  const lane = heap[0]!;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && heap[child + 1]!.time < heap[child]!.time) child++;
    if (heap[child]!.time >= lane.time) break;
    heap[at] = heap[child]!;
    at = child;
  }
  heap[at] = lane;
}
