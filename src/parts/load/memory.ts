import { randomBytes } from 'node:crypto';
import { MiB } from '../../util/format.ts';

const PAGE = 4096;
const CHUNK = 256 * MiB;

/** Makes the memory resident, with pages that can be neither compressed nor merged. */
export function occupy(bytes: number): Buffer[] {
  const noise = randomBytes(MiB);
  const total = Math.ceil(bytes / PAGE) * PAGE;
  return Array.from({ length: Math.ceil(total / CHUNK) }, (_, index) => {
    const chunk = Buffer.allocUnsafeSlow(Math.min(CHUNK, total - index * CHUNK)).fill(noise);
    for (let at = 0; at < chunk.length; at += PAGE) chunk.writeDoubleLE(index * CHUNK + at, at);
    return chunk;
  });
}

/** Touches every page in turn, for good. Pages go in batches, to wake at most 100 times a second. */
export function stir(chunks: Buffer[], sleepSeconds: number): never {
  const idle = new Int32Array(new SharedArrayBuffer(4));
  const batch = Math.min(10_000, Math.ceil(0.01 / sleepSeconds));
  for (let stirred = 0; ; ) {
    for (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += PAGE) {
        const from = (at * 5 + PAGE) % chunk.length;
        chunk.copyWithin(at + 8, from + 8, from + PAGE);
        if (++stirred % batch === 0) Atomics.wait(idle, 0, 0, batch * sleepSeconds * 1000);
      }
    }
  }
}
