// Walks a device's surface, and decides what is a bad spot. It has no clock, and reads only through what it is given.

import { quantile } from '../../util/data.ts';
import { MiB, significant } from '../../util/format.ts';
import { type BadSpot, type ScanResult, ZONES } from './result.ts';

/** A slow read takes this long, as a few retries do, and this many times the latest ones. Those allow for inner tracks. */
const SLOW = { seconds: 0.1, times: 8, latest: 32 };
/** A spot must be slow this often, and never quick, within so many tries. */
const SUSPECT = { proofs: 3, tries: 10, most: 64 };
/** So many other reads push a spot out of the drive's cache. */
const READS_BETWEEN_TRIES = 256;
/** The most that one request of another program holds a read up. A read of this long is no matter of load. */
const OTHER_REQUEST_SECONDS = 0.03;
const BEYOND_LOAD_SECONDS = 1;
/** After so many failed reads in one chunk, what is left of it is taken as unreadable without asking. */
const MOST_FAILED_READS = 40;
/** A disk that fails this many of the latest chunks may not survive the rest. */
const FAILING_FAST = 8;
const MOST_SPOTS = 256;
/** In one run: how many chunks with known spots are read again, and how many reads may fail in all. */
const MOST_IN_A_RUN = { known: 64, failedReads: 1000 };

/** The kernel serves the parts of a long read side by side. It must stay well short of slow, so that it hides no slow chunk. */
export const STRIDE = { chunks: 16, seconds: SLOW.seconds / 2 };
/** Only single chunks are timed, so that one pass compares with another. Each zone begins with one, and so is every Nth read. */
const TIMED_EVERY = 16;

export interface Read {
  seconds: number;
  failed?: boolean;
  /** Requests of other programs that the disk served meanwhile. */
  otherIos: number;
}

export interface Surface {
  sectorBytes: number;
  read(offset: number, bytes: number): Read;
}

interface Suspect {
  offset: number;
  proofs: number;
  tries: number;
  /** The count of reads from which it may be tried again. */
  dueAt: number;
}

export class FailingFast extends Error {}

export class Scanner {
  private latest: Read[] = [];
  private suspects: Suspect[] = [];
  /** Chunks with spots from earlier runs, which are read first. */
  private readonly known: number[];
  private reads = 0;
  private failedReads = 0;
  /** Up to here, a chunk at a time. */
  private noStrideBefore = 0;
  private zone = { index: -1, reads: 0 };

  /** It changes `result`. `resumed` are the offsets of spots that an earlier run had not made up its mind about. */
  constructor(
    readonly result: ScanResult,
    private readonly surface: Surface,
    resumed: number[] = [],
    private readonly chunkBytes = MiB,
  ) {
    this.known = [...new Set(result.bad.flatMap((spot) => this.chunksOf(spot)))].slice(0, MOST_IN_A_RUN.known);
    for (const offset of resumed) this.suspect(offset);
  }

  get undecided(): number[] {
    return this.suspects.map(({ offset }) => offset);
  }

  /** Reads about one chunk, or on a quick and idle disk up to `mostBytes`. False once the pass is whole. */
  step(mostBytes = 0): boolean {
    const { result } = this;
    const isAtEnd = result.position_bytes >= result.size_bytes;
    const mustDecide = isAtEnd || this.suspects.length >= SUSPECT.most;
    const [suspect] = this.suspects
      .filter(({ dueAt }) => mustDecide || dueAt <= this.reads)
      .sort((a, b) => a.dueAt - b.dueAt);
    const known = suspect ? undefined : this.known.shift();

    if (suspect) this.tryAgain(suspect);
    else if (known !== undefined) this.examine(known, true);
    else if (isAtEnd) return false;
    else this.advance(this.strideWithin(mostBytes));

    if (this.isFailingFast())
      throw new FailingFast('the scan has stopped, since the disk fails so many reads that more might finish it off');
    return true;
  }

  private isFailingFast(): boolean {
    if (this.failedReads === 0) return false;
    return (
      this.failedReads >= MOST_IN_A_RUN.failedReads || this.latest.filter(({ failed }) => failed).length >= FAILING_FAST
    );
  }

  private learn(read: Read): void {
    this.latest = [...this.latest.slice(1 - SLOW.latest), read];
  }

  private chunksOf({ offset_bytes: offset, length_bytes: length }: BadSpot): number[] {
    const first = Math.floor(offset / this.chunkBytes);
    const count = Math.min(MOST_SPOTS, Math.ceil((offset + length) / this.chunkBytes) - first);
    return Array.from({ length: count }, (_, index) => (first + index) * this.chunkBytes);
  }

  private lengthAt(offset: number): number {
    return Math.min(this.chunkBytes, this.result.size_bytes - offset);
  }

  private read(offset: number, bytes = this.lengthAt(offset)): Read {
    this.reads++;
    this.result.read_bytes += bytes;
    const read = this.surface.read(offset, bytes);
    if (read.failed) this.failedReads++;
    return read;
  }

  private isSlow({ seconds }: Read): boolean {
    if (seconds < SLOW.seconds) return false;
    const usual = quantile(
      this.latest.map((read) => read.seconds),
      0.25,
    );
    return seconds >= SLOW.times * (usual || 0);
  }

  /** How many chunks the next read may take in. */
  private strideWithin(mostBytes: number): number {
    const { latest, result } = this;
    const position = result.position_bytes;
    const isCalm = latest.length === SLOW.latest && latest.every(({ failed, otherIos }) => !failed && otherIos === 0);
    const isTimed = this.zoneAt(position) !== this.zone.index || this.reads % TIMED_EVERY === 0;
    if (!isCalm || isTimed || position < this.noStrideBefore) return 1;

    const bytes = Math.min(mostBytes, ((this.zone.index + 1) / ZONES) * result.size_bytes - position);
    const inTime = STRIDE.seconds / Math.max(...latest.map(({ seconds }) => seconds));
    const room = SUSPECT.most - this.suspects.length;
    return Math.max(1, Math.floor(Math.min(STRIDE.chunks, bytes / this.chunkBytes, inTime, room)));
  }

  private advance(chunks: number): void {
    const offset = this.result.position_bytes;
    if (chunks > 1) {
      this.stride(offset, chunks);
      return;
    }

    const read = this.examine(offset);
    this.result.position_bytes += this.lengthAt(offset);
    this.addToMap(offset, read.seconds);
    // A slow stretch must not become what is usual.
    if (!this.isSlow(read) || read.failed) this.learn(read);
  }

  /** One that fails is read again by the chunk. One that is slow would then come from the drive's cache, so its chunks wait. */
  private stride(offset: number, chunks: number): void {
    const { failed, seconds, otherIos } = this.read(offset, chunks * this.chunkBytes);
    const isSlow = seconds >= SLOW.seconds;
    if (failed || isSlow || otherIos > 0) this.noStrideBefore = offset + READS_BETWEEN_TRIES * this.chunkBytes;
    if (failed) return;

    for (let chunk = 0; chunk < chunks; chunk++) {
      if (isSlow) this.suspect(this.result.position_bytes);
      else this.mark(this.result.position_bytes, []);
      this.result.position_bytes += this.chunkBytes;
    }
  }

  private zoneAt(offset: number): number {
    return Math.floor((offset / this.result.size_bytes) * ZONES);
  }

  private addToMap(offset: number, seconds: number): void {
    const index = this.zoneAt(offset);
    this.zone = { index, reads: index === this.zone.index ? this.zone.reads + 1 : 1 };
    const mean = this.result.map[index] ?? 0;
    this.result.map[index] = significant(mean + (seconds - mean) / this.zone.reads, 6);
  }

  /** A known spot that still fails is not narrowed down again, to spare the disk. */
  private examine(offset: number, isKnown = false): Read {
    const read = this.read(offset);
    const isInChunk = (spot: BadSpot) => spot.kind === 'unreadable' && this.chunksOf(spot).includes(offset);
    if (isKnown && read.failed && this.result.bad.some(isInChunk)) return read;

    if (read.failed || !this.isSlow(read))
      this.mark(offset, read.failed ? this.narrow(offset, this.lengthAt(offset), { failed: 0 }) : []);
    else this.suspect(offset);
    return read;
  }

  private suspect(offset: number): void {
    if (this.suspects.length >= SUSPECT.most || this.undecided.includes(offset)) return;
    this.suspects.push({ offset, proofs: 0, tries: 0, dueAt: this.reads + READS_BETWEEN_TRIES });
  }

  /** Halves a range that has failed, down to its sectors. */
  private narrow(offset: number, bytes: number, count: { failed: number }): BadSpot[] {
    const { sectorBytes } = this.surface;
    if (bytes <= sectorBytes || ++count.failed > MOST_FAILED_READS)
      return [{ kind: 'unreadable', offset_bytes: offset, length_bytes: bytes }];

    const half = Math.ceil(bytes / 2 / sectorBytes) * sectorBytes;
    const halves = [
      [offset, half],
      [offset + half, bytes - half],
    ] as const;
    return halves.flatMap(([from, length]) => (this.read(from, length).failed ? this.narrow(from, length, count) : []));
  }

  /** A read far away shows whether all of the disk is slow just now. */
  private tryAgain(suspect: Suspect): void {
    const chunks = Math.ceil(this.result.size_bytes / this.chunkBytes);
    const away = (suspect.offset / this.chunkBytes + (chunks >> 1) + suspect.tries++) % chunks;
    const control = this.read(away * this.chunkBytes);
    const read = this.read(suspect.offset);
    if (this.isSlow(control) && !control.failed) this.learn(control);
    suspect.dueAt = this.reads + READS_BETWEEN_TRIES;

    const isDisturbed = read.seconds < Math.min(BEYOND_LOAD_SECONDS, 2 * read.otherIos * OTHER_REQUEST_SECONDS);
    const isSlow = this.isSlow(read);
    if (isSlow && !isDisturbed && read.seconds >= (SLOW.times / 2) * control.seconds) suspect.proofs++;
    const isProven = suspect.proofs >= SUSPECT.proofs;
    if (isSlow && !isProven && !read.failed && suspect.tries < SUSPECT.tries) return;

    this.suspects = this.suspects.filter((other) => other !== suspect);
    const { offset } = suspect;
    if (read.failed) this.mark(offset, this.narrow(offset, this.lengthAt(offset), { failed: 0 }));
    else if (isProven) this.mark(offset, [{ kind: 'slow', offset_bytes: offset, length_bytes: this.lengthAt(offset) }]);
    else if (!isSlow) this.mark(offset, []);
  }

  /** These are now all the spots in the chunk. */
  private mark(from: number, spots: BadSpot[]): void {
    if (spots.length + this.result.bad.length === 0) return;
    const to = from + this.lengthAt(from);
    const part = (kind: BadSpot['kind'], start: number, end: number) =>
      end > start ? { kind, offset_bytes: start, length_bytes: end - start } : [];
    const outside = this.result.bad.flatMap(({ kind, offset_bytes: start, length_bytes: length }) =>
      [part(kind, start, Math.min(start + length, from)), part(kind, Math.max(start, to), start + length)].flat(),
    );

    const joined: BadSpot[] = [];
    for (const spot of [...outside, ...spots].sort((a, b) => a.offset_bytes - b.offset_bytes)) {
      const last = joined.at(-1);
      if (last?.kind === spot.kind && last.offset_bytes + last.length_bytes === spot.offset_bytes)
        last.length_bytes += spot.length_bytes;
      else joined.push(spot);
    }
    // A full list must still have room for what is unreadable.
    const kept = joined.sort((a, b) => Number(a.kind === 'slow') - Number(b.kind === 'slow')).slice(0, MOST_SPOTS);
    this.result.bad = kept.sort((a, b) => a.offset_bytes - b.offset_bytes);
  }
}
