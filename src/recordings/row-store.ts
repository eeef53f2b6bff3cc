// Keeps a recording's rows until all files are read, and gives them back in the order of time.
// Files come in any order, and a CSV may list one disk after the other, while the monitor needs a host's disks together.

import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { countersOf } from '../model/counters.ts';
import { MiB } from '../util/format.ts';
import type { Row } from './row.ts';

/** The figures of a row: its time and seconds, three for each of four ops, busy time, the queue and a mark. */
const WIDTH = 17;
const BLOCK_ROWS = 256;
/** Beyond this, full blocks wait in a temporary file, so that memory does not grow with the recording. */
const MEMORY_BYTES = 32 * MiB;
const OPS = ['read', 'write', 'discard', 'flush'] as const;

interface Block {
  firstTime: number;
  /** Added to each time in it. */
  shift: number;
  rows: number;
  /** Its figures, or their place in the temporary file. */
  figures: Float64Array | number;
}

/** Where the full blocks of all disks wait. */
export class BlockShelf {
  private heldBytes = 0;
  private file: { fd: number; bytes: number } | undefined;

  put(figures: Float64Array): Block['figures'] {
    this.heldBytes += figures.byteLength;
    if (this.heldBytes <= MEMORY_BYTES) return figures.slice();

    this.file ??= { fd: openNameless(), bytes: 0 };
    const place = this.file.bytes;
    const written = writeSync(this.file.fd, figures, 0, figures.byteLength, place);
    if (written < figures.byteLength) throw new Error(`${tmpdir()} is full; set TMPDIR to a folder with more room`);
    this.file.bytes += written;
    return place;
  }

  get({ figures, rows }: Block): Float64Array {
    if (typeof figures !== 'number') return figures;
    const read = new Float64Array(rows * WIDTH);
    if (this.file) readSync(this.file.fd, read, 0, read.byteLength, figures);
    return read;
  }

  close(): void {
    if (this.file) closeSync(this.file.fd);
    this.file = undefined;
  }
}

/** It has no name, so it goes with the process however that ends. */
function openNameless(): number {
  const folder = mkdtempSync(join(tmpdir(), 'diskprobe-'));
  const fd = openSync(join(folder, 'rows'), 'wx+', 0o600);
  rmSync(folder, { recursive: true });
  return fd;
}

function inTimeOrder(figures: number[]): Float64Array {
  const starts = Array.from({ length: figures.length / WIDTH }, (_, row) => row * WIDTH);
  starts.sort((a, b) => (figures[a] ?? 0) - (figures[b] ?? 0));

  const sorted = new Float64Array(figures.length);
  for (const [row, start] of starts.entries()) {
    for (let column = 0; column < WIDTH; column++) sorted[row * WIDTH + column] = figures[start + column] ?? 0;
  }
  return sorted;
}

/** One disk's rows. */
export class RowStore {
  /** Rows that were left out, since they lie within a time that others cover. */
  repeated = 0;
  /** Of its rows that are not since boot. */
  readonly timed = { rows: 0, seconds: 0 };
  private readonly blocks: Block[] = [];
  private filling: number[] = [];

  constructor(
    readonly host: string,
    readonly device: string,
    private readonly shelf: BlockShelf,
  ) {}

  add({ time, seconds, counters, isSinceBoot }: Row): void {
    if (!isSinceBoot) this.timed.rows++;
    if (!isSinceBoot) this.timed.seconds += seconds;
    this.filling.push(time, seconds, counters.busySeconds, counters.inFlight, Number(isSinceBoot === true));
    for (const op of OPS) this.filling.push(counters[op].ios, counters[op].bytes, counters[op].seconds);
    if (this.filling.length >= BLOCK_ROWS * WIDTH) this.endBlock();
  }

  /** Call at the end of each file too, so that no block spans two that are out of order. */
  endBlock(): void {
    if (this.filling.length === 0) return;
    const figures = inTimeOrder(this.filling);
    const rows = figures.length / WIDTH;
    this.blocks.push({ firstTime: figures[0] ?? 0, shift: 0, rows, figures: this.shelf.put(figures) });
    this.filling = [];
  }

  moveTimes(milliseconds: number): void {
    this.endBlock();
    for (const block of this.blocks) block.shift += milliseconds;
  }

  /** Oldest first. */
  *rows(withSinceBoot = false): Generator<Row> {
    this.endBlock();
    let lastTime = -Infinity;
    for (const block of this.blocks.toSorted((a, b) => a.firstTime + a.shift - b.firstTime - b.shift)) {
      const figures = this.shelf.get(block);
      for (let start = 0; start < figures.length; start += WIDTH) {
        const row = this.rowAt(figures, start, block.shift);
        if (row.isSinceBoot && !withSinceBoot) continue;
        if (row.time <= lastTime) this.repeated++;
        else yield row;
        lastTime = Math.max(lastTime, row.time);
      }
    }
  }

  private rowAt(figures: Float64Array, start: number, shift: number): Row {
    const at = (column: number) => figures[start + column] ?? 0;
    const op = (first: number) => ({ ios: at(first), bytes: at(first + 1), seconds: at(first + 2) });
    const counters = countersOf({
      read: op(5),
      write: op(8),
      discard: op(11),
      flush: op(14),
      busySeconds: at(2),
      inFlight: at(3),
    });
    const { host, device } = this;
    return { host, device, time: at(0) + shift, seconds: at(1), counters, isSinceBoot: at(4) === 1 };
  }
}
