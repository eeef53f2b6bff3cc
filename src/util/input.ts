import { closeSync, openSync, readSync } from 'node:fs';
import { codeOf } from './errors.ts';
import { KiB } from './format.ts';
import { isGzip, unpacking } from './gunzip.ts';
import { encodingOf } from './text.ts';

const HEAD_BYTES = 16 * KiB;

/** Fills the buffer with the next bytes, and gives their number: 0 at the end. */
type Source = (into: Buffer) => number;

function descriptorSource(fd: number): Source {
  return (into) => {
    for (;;) {
      try {
        return readSync(fd, into, 0, into.length, null);
      } catch (error) {
        // The writer may have left the pipe non-blocking.
        if (codeOf(error) !== 'EAGAIN') throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      }
    }
  };
}

/** The first bytes, and a source that still begins with them. */
function peek(source: Source): { head: Buffer; source: Source } {
  const buffer = Buffer.allocUnsafe(HEAD_BYTES);
  let length = 0;
  for (let got = 1; got > 0 && length < HEAD_BYTES; length += got) got = source(buffer.subarray(length));

  const head = buffer.subarray(0, length);
  let unread = head;
  const again: Source = (into) => {
    if (unread.length === 0) return source(into);
    const copied = unread.copy(into);
    unread = unread.subarray(copied);
    return copied;
  };
  return { head, source: again };
}

/** A file or stdin ("-"), plain or gzipped, read once from start to end, whose start can be looked at first. */
export class Input {
  readonly head: Buffer;
  readonly read: Source;
  private readonly fd: number;
  private text: { decoder: TextDecoder; buffer: Buffer } | undefined;

  constructor(readonly name: string) {
    this.fd = name === '-' ? 0 : openSync(name, 'r');
    const raw = peek(descriptorSource(this.fd));
    const { head, source } = isGzip(raw.head) ? peek(unpacking(raw.source)) : raw;
    this.head = head;
    this.read = source;
  }

  /** The next piece as text; undefined at the end. */
  readText(): string | undefined {
    this.text ??= { decoder: new TextDecoder(encodingOf(this.head)), buffer: Buffer.allocUnsafe(64 * KiB) };
    const { decoder, buffer } = this.text;
    const length = this.read(buffer);
    return length > 0 ? decoder.decode(buffer.subarray(0, length), { stream: true }) : undefined;
  }

  close(): void {
    if (this.fd !== 0) closeSync(this.fd);
  }
}
