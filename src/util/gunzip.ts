// Unpacks gzip a piece at a time. Node's own zlib can do that only asynchronously.
import { Gunzip } from 'fflate';
import { KiB } from './format.ts';

/** Deflate packs up to a thousand to one, so this bounds the memory. */
const PACKED_BYTES = 8 * KiB;

export const isGzip = (head: Uint8Array): boolean => head[0] === 0x1f && head[1] === 0x8b;

/** `readPacked` and the returned function both fill a buffer, and give 0 at the end. */
export function unpacking(readPacked: (into: Buffer) => number): (into: Buffer) => number {
  const pieces: Uint8Array[] = [];
  const gunzip = new Gunzip((piece) => piece.length > 0 && pieces.push(piece));
  let hasEnded = false;

  const unpackMore = () => {
    const packed = Buffer.allocUnsafe(PACKED_BYTES);
    const length = readPacked(packed);
    hasEnded = length === 0;
    try {
      gunzip.push(packed.subarray(0, length), hasEnded);
    } catch {
      throw new Error('its gzip data is cut off or damaged; "zcat" gives the part that is whole');
    }
  };

  return (into) => {
    while (pieces.length === 0 && !hasEnded) unpackMore();
    const piece = pieces.shift() ?? new Uint8Array();
    const length = Math.min(piece.length, into.length);
    into.set(piece.subarray(0, length));
    if (length < piece.length) pieces.unshift(piece.subarray(length));
    return length;
  };
}
