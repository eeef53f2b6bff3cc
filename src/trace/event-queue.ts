// Puts the CPUs' event streams, each in order by itself, into one order, in bounded memory.
import { ACTION, Action, DEVICE, type EventSink, FLOATS_PER_EVENT, TIME } from './event.ts';

const BLOCK_FLOATS = 256 * FLOATS_PER_EVENT;
const LANES = 1024;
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
  device = 0;
  sequence = 0;
}

export class EventQueue {
  dropped = 0;
  /** Events that came after later ones had been passed on. */
  late = 0;
  readonly names = new Map<number, string>();
  private readonly lanes = Array.from({ length: LANES }, () => new Lane());
  private readonly sequences = new Map<number, number>();
  private spare: Block | undefined;
  private blocks = 0;
  private passedUpTo = 0;

  /** With more than `capacity` events waiting, the oldest are passed on whatever may still come. */
  constructor(
    private readonly sink: EventSink,
    private readonly capacity: number,
  ) {}

  name(pid: number, name: string): void {
    if (this.names.size < MAX_NAMES || this.names.has(pid)) this.names.set(pid, name);
  }

  /** Room for one event, which is the last FLOATS_PER_EVENT before `written`. Fill in every field. */
  reserve(cpu: number): Block {
    const lane = this.lanes[cpu & (LANES - 1)]!;
    const block = lane.tail !== undefined && lane.tail.written < BLOCK_FLOATS ? lane.tail : this.grow(lane);
    block.written += FLOATS_PER_EVENT;
    return block;
  }

  private grow(lane: Lane): Block {
    if (this.blocks * 256 > this.capacity + LANES * 64) this.drain(Infinity, 4096);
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

  /** Counts the numbers that a CPU's stream for a device has skipped. True for a large gap. */
  follow(cpu: number, device: number, sequence: number): boolean {
    const lane = this.lanes[cpu & (LANES - 1)]!;
    if (lane.device !== device) this.switchDevice(lane, cpu, device);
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

  private switchDevice(lane: Lane, cpu: number, device: number): void {
    const key = (id: number) => id * LANES + (cpu & (LANES - 1));
    if (this.sequences.size < MAX_NAMES) this.sequences.set(key(lane.device), lane.sequence);
    lane.sequence = this.sequences.get(key(device)) ?? 0;
    lane.device = device;
  }

  /** Tells the sink that what is in flight at this time can no longer be paired. */
  markGap(cpu: number, time: number): void {
    const { floats, ints, written } = this.reserve(cpu);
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
    const { sink } = this;
    for (let passed = 0; heap.length > 0 && passed < most; passed++) {
      const lane = heap[0]!;
      if (lane.time > until) return;
      if (lane.time < this.passedUpTo) this.late++;
      else this.passedUpTo = lane.time;
      let block: Block | undefined = lane.head!;
      sink.event(block.floats, block.ints, block.read);
      block.read += FLOATS_PER_EVENT;
      if (block.read === block.written) block = this.release(lane, block);
      if (block !== undefined) lane.time = block.floats[block.read + TIME]!;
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
