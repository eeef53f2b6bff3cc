import { write } from 'node:fs';
import pino, { type Logger } from 'pino';
import { prettyFactory } from 'pino-pretty';
import { codeOf } from './errors.ts';
import { MiB } from './format.ts';
import { monotonicSeconds, sleep } from './time.ts';

export type Log = Logger;

const MAX_WAITING_BYTES = MiB;
const RETRY_MS = 100;

async function waitWhile(holds: () => boolean, seconds: number): Promise<void> {
  const deadline = monotonicSeconds() + seconds;
  while (holds() && monotonicSeconds() < deadline) await sleep(0.005);
}

/**
 * Writes lines to a descriptor without ever waiting for it, and counts those that it has to drop.
 * pino's own destination retries for ever at exit when nobody reads.
 */
export class LogSink {
  private readonly waiting: Buffer[] = [];
  private waitingBytes = 0;
  private droppedLines = 0;
  private writing = false;

  constructor(private readonly fd: number) {}

  get dropped(): number {
    return this.droppedLines;
  }

  write(line: string): void {
    if (this.waitingBytes > MAX_WAITING_BYTES) {
      this.droppedLines++;
      return;
    }

    const bytes = Buffer.from(line);
    this.waiting.push(bytes);
    this.waitingBytes += bytes.length;
    if (this.waiting.length === 1) this.writeNext();
  }

  /** Waits for what is left to be written, but no longer than this. */
  async flush(seconds: number): Promise<void> {
    await waitWhile(() => this.waiting.length > 0, seconds);
  }

  /** Whether a thread stays inside a write this long, as on a stopped terminal or a hung disk. */
  async staysBlocked(seconds: number): Promise<boolean> {
    await waitWhile(() => this.writing, seconds);
    return this.writing;
  }

  private writeNext(): void {
    const [bytes] = this.waiting;
    if (!bytes) return;

    this.writing = true;
    write(this.fd, bytes, (error, written) => {
      this.writing = false;
      if (codeOf(error) === 'EAGAIN') {
        setTimeout(() => this.writeNext(), RETRY_MS).unref();
        return;
      }

      if (error) this.droppedLines++;
      const done = error ? bytes.length : written;
      this.waitingBytes -= done;
      if (done < bytes.length) this.waiting[0] = bytes.subarray(done);
      else this.waiting.shift();
      this.writeNext();
    });
  }
}

export const STDERR = new LogSink(2);

/** JSON lines on stderr, or readable ones on a terminal. Users' text goes in fields, which are escaped. */
export function createLog(level: string, format: string): Log {
  // Looking at process.stderr also makes a pipe non-blocking.
  const { isTTY } = process.stderr;
  const options = {
    level,
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (name: string) => ({ level: name }) },
  };
  if (format === 'json' || (format === 'auto' && !isTTY)) return pino(options, STDERR);

  const prettify = prettyFactory({ singleLine: true, translateTime: 'SYS:HH:MM:ss', colorize: Boolean(isTTY) });
  return pino(options, { write: (line) => STDERR.write(prettify(line)) });
}
