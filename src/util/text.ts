import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { causeOf } from './errors.ts';
import { formatBytes } from './format.ts';

export const NOT_UTF8 = 'has bytes that are not UTF-8 (a legacy code page?); save the file as UTF-8';
export const hasUndecodedBytes = (text: string): boolean => text.includes('\ufffd');

/** The encoding that a byte-order mark, or the zero bytes of ASCII in UTF-16, give away. */
export function encodingOf([a, b, c, d]: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if (a === 0xff && b === 0xfe && c === 0 && d === 0) throw new Error('it is UTF-32; save it as UTF-8');
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return 'utf-16be';
  return 'utf-8';
}

/** Text with "\n" line ends. Bytes of a legacy code page become U+FFFD, for the reader to judge. */
export function decodeText(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  // Ctrl-Z ends files from DOS tools.
  return (text.endsWith('\x1a') ? text.slice(0, -1) : text).replace(/\r+\n?/g, '\n');
}

/** Reads no more than the limit, whatever the path turns out to be. Errors name only the cause. */
export function readText(path: string, limitBytes: number): string {
  const buffer = Buffer.allocUnsafe(limitBytes + 1);
  let length = 0;
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    for (let got = 1; got > 0 && length <= limitBytes; length += got) {
      got = readSync(fd, buffer, length, buffer.length - length, null);
    }
  } catch (error) {
    throw new Error(causeOf(error));
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
  if (length > limitBytes) throw new Error(`it is larger than the limit of ${formatBytes(limitBytes)}`);
  return decodeText(buffer.subarray(0, length));
}

/** A kernel attribute, or '' where there is none. Only for files that are served from memory. */
export function readAttribute(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}
