// The I/Os that have started and not ended, found by where they start. Fixed size, no allocations.

const CAPACITY = 1 << 17;
const BUCKETS = 1 << 16;
/** Keeps a hostile trace from making every look-up slow. */
const MAX_STEPS = 256;

/** Slot 0 stands for "none". */
export class InFlight {
  /** Says which device, op and stage an I/O belongs to; 0 in a free slot. */
  readonly owner = new Int32Array(CAPACITY);
  readonly sector = new Float64Array(CAPACITY);
  readonly bytes = new Uint32Array(CAPACITY);
  /** -1 where the event was not seen. */
  readonly queuedAt = new Float64Array(CAPACITY);
  readonly issuedAt = new Float64Array(CAPACITY);
  readonly pid = new Int32Array(CAPACITY);
  /** The part before this one, after a split. */
  readonly sibling = new Int32Array(CAPACITY);
  /** No slot from here on was ever used. */
  used = 1;
  private readonly next = new Int32Array(CAPACITY);
  private readonly previous = new Int32Array(CAPACITY);
  private readonly first = new Int32Array(BUCKETS);
  private readonly last = new Int32Array(BUCKETS);
  private free = 0;
  private victim = 0;

  /** `onEvict` hears of each I/O that is given up to make room. */
  constructor(private readonly onEvict: (slot: number) => void) {}

  add(owner: number, sector: number, bytes: number): number {
    if (this.free === 0 && this.used === CAPACITY) {
      this.victim = (this.victim % (CAPACITY - 1)) + 1;
      this.onEvict(this.victim);
      this.remove(this.victim);
    }
    const slot = this.free || this.used++;
    this.free = this.free && this.next[slot]!;
    const bucket = bucketOf(owner, sector);
    const tail = this.last[bucket]!;
    if (tail) this.next[tail] = slot;
    else this.first[bucket] = slot;
    this.last[bucket] = slot;
    this.previous[slot] = tail;
    this.next[slot] = 0;
    this.owner[slot] = owner;
    this.sector[slot] = sector;
    this.bytes[slot] = bytes;
    this.sibling[slot] = 0;
    return slot;
  }

  /** The oldest I/O at the sector with this size, or else the oldest there of any size. */
  find(owner: number, sector: number, bytes: number): number {
    let oldest = 0;
    let slot = this.first[bucketOf(owner, sector)]!;
    for (let steps = 0; slot !== 0 && steps < MAX_STEPS; steps++, slot = this.next[slot]!) {
      if (this.sector[slot] !== sector || this.owner[slot] !== owner) continue;
      if (this.bytes[slot] === bytes) return slot;
      oldest ||= slot;
    }
    return oldest;
  }

  remove(slot: number): void {
    const bucket = bucketOf(this.owner[slot]!, this.sector[slot]!);
    const next = this.next[slot]!;
    const previous = this.previous[slot]!;
    if (previous) this.next[previous] = next;
    else this.first[bucket] = next;
    if (next) this.previous[next] = previous;
    else this.last[bucket] = previous;
    this.owner[slot] = 0;
    this.next[slot] = this.free;
    this.free = slot;
  }

  /** Adds what lies beyond the first `bytes` of an I/O as one of its own, with the same history. */
  addRest(slot: number, bytes: number): number {
    const queuedAt = this.queuedAt[slot]!;
    const issuedAt = this.issuedAt[slot]!;
    const pid = this.pid[slot]!;
    const rest = this.add(this.owner[slot]!, this.sector[slot]! + bytes / 512, this.bytes[slot]! - bytes);
    this.queuedAt[rest] = queuedAt;
    this.issuedAt[rest] = issuedAt;
    this.pid[rest] = pid;
    return rest;
  }

  /** Gives up on everything. */
  clear(): void {
    for (let slot = 1; slot < this.used; slot++) {
      if (this.owner[slot] === 0) continue;
      this.onEvict(slot);
      this.remove(slot);
    }
    this.used = 1;
    this.free = 0;
  }
}

const bucketOf = (owner: number, sector: number): number =>
  Math.imul((sector | 0) + Math.imul(owner, 7919), 0x9e3779b1) >>> 16;
