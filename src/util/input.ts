import { closeSync, openSync, readSync } from 'node:fs';
import { codeOf } from './errors.ts';
import { KiB } from './format.ts';
import { encodingOf } from './text.ts';

const HEAD_BYTES = 16 * KiB;

/** A file or stdin ("-"), read once from start to end, whose start can be looked at first. */
export class Input {
  readonly head: Buffer;
  private readonly fd: number;
  private unread: Buffer;
  private text: { decoder: TextDecoder; buffer: Buffer } | undefined;

  constructor(readonly name: string) {
    this.fd = name === '-' ? 0 : openSync(name, 'r');
    const head = Buffer.allocUnsafe(HEAD_BYTES);
    let length = 0;
    for (let got = 1; got > 0 && length < HEAD_BYTES; length += got) got = this.readMore(head.subarray(length));
    this.head = head.subarray(0, length);
    this.unread = this.head;
  }

  private readMore(into: Buffer): number {
    for (;;) {
      try {
        return readSync(this.fd, into, 0, into.length, null);
      } catch (error) {
        // The writer may have left the pipe non-blocking.
        if (codeOf(error) !== 'EAGAIN') throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      }
    }
  }

  /** 0 at the end. */
  read(into: Buffer): number {
    if (this.unread.length === 0) return this.readMore(into);
    const copied = this.unread.copy(into);
    this.unread = this.unread.subarray(copied);
    return copied;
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
