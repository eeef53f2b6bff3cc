// The one clean-up that every reader of saved text gets. It takes off each line's prefix, and gives each
// host's lines to a reader of their own.

import { Lines } from './lines.ts';
import { PrefixShape, type Unprefixed } from './prefix.ts';

const MAX_PREFIX_CHARS = 400;
/** Lines wait for the next landmark, which may show that they have a prefix. This many are plenty for any heading. */
const MOST_WAITING = 2000;
const MOST_SOURCES = 1000;

export interface LineReader {
  /** `prefix` is what stood before the line, which may have its time. */
  read(line: string, prefix: string): void;
}

const isNumber = (word: string) => /^\d+(\.\d+)?$/.test(word);

export class Paste<Reader extends LineReader> {
  /** By the name of the host or other source. Text with only one source may have it under ''. */
  readonly readers = new Map<string, Reader>();
  private readonly lines = new Lines((line) => this.take(line));
  private waiting: string[] = [];
  private shape: PrefixShape | undefined;
  /** For each word of the prefix, whether it counts lines or time, and so names no source. */
  private counts: boolean[] = [];

  /** `landmark` matches from the start of a line's own text. What stands before that is a prefix. */
  constructor(
    private readonly landmark: RegExp,
    private readonly newReader: (source: string) => Reader,
  ) {}

  push(text: string): void {
    this.lines.push(text);
  }

  end(): void {
    this.lines.end();
    this.release(this.shape);
  }

  private take(line: string): void {
    const start = line.slice(0, MAX_PREFIX_CHARS).search(this.landmark);
    const prefix = line.slice(0, Math.max(0, start));
    const fits = this.shape ? this.shape.strip(line)?.prefix.trim() === prefix.trim() : prefix.trim() === '';
    if (start >= 0 && !fits) this.changeShape(prefix.trim() === '' ? undefined : new PrefixShape(prefix));

    this.waiting.push(line);
    if (this.waiting.length >= MOST_WAITING) this.release(this.shape);
  }

  /** The lines just before the landmark belong with it, back to where the last paste ended. */
  private changeShape(next: PrefixShape | undefined): void {
    const { shape } = this;
    const isOfLastPaste = (line: string) =>
      line.slice(0, MAX_PREFIX_CHARS).search(this.landmark) >= 0 || (next ? !next.strip(line) : shape?.strip(line));
    const ofNextPaste = this.waiting.splice(this.waiting.findLastIndex(isOfLastPaste) + 1);

    this.release(shape);
    this.waiting = ofNextPaste;
    this.shape = next;
    this.counts = [];
  }

  private release(shape: PrefixShape | undefined): void {
    const lines = this.waiting.map((line) => shape?.strip(line) ?? { text: line, prefix: '', words: [] });
    this.waiting = [];
    if (shape && this.counts.length === 0) this.counts = countingWords(lines);

    for (const { text, prefix, words } of lines) {
      const source = words.length > 0 ? words.filter((_word, index) => !this.counts[index]).join(' ') : '';
      this.readerOf(source).read(text, prefix);
    }
  }

  private readerOf(source: string): Reader {
    const known = this.readers.get(source);
    if (known) return known;
    if (this.readers.size >= MOST_SOURCES) {
      throw new Error(`its lines have more than ${MOST_SOURCES} different prefixes; take them off, or split the file`);
    }

    const reader = this.newReader(source);
    this.readers.set(source, reader);
    return reader;
  }
}

/** A rank or a process id comes on line after line. A line number hardly ever comes twice, and a time is no small number. */
function countingWords(lines: Unprefixed[]): boolean[] {
  const prefixed = lines.filter(({ words }) => words.length > 0);
  return (prefixed[0]?.words ?? []).map((first, index) => {
    const values = new Set(prefixed.map(({ words }) => words[index]));
    return isNumber(first) && (/\.|\d{9}/.test(first) || values.size > prefixed.length / 4);
  });
}
