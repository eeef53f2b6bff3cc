// Disk churn: files that are ours beyond doubt, and I/O on them that reaches the device.
import { randomFillSync } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { alignedBuffer } from '../../util/aligned.ts';
import { causeOf, codeOf } from '../../util/errors.ts';
import { formatBytes } from '../../util/format.ts';
import { ownerIsAlive, ownerTag } from '../../util/owner.ts';
import type { LoadSettings } from './settings.ts';

const { O_RDWR, O_RDONLY, O_CREAT, O_EXCL, O_DIRECT, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
/** The first block names the owner, so that a later start can tell a leftover from a user's file. */
const HEADER = 4096;
const MARK = 'diskprobe lookbusy churn file of process ';

export interface ChurnFile {
  path: string;
  fd: number;
  direct: boolean;
}

function removeIfLeftover(path: string): void {
  try {
    if (!fs.lstatSync(path).isFile()) return;
    const fd = fs.openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
    const head = Buffer.alloc(128);
    fs.readSync(fd, head);
    fs.closeSync(fd);
    const owner = new RegExp(String.raw`^${MARK}(\d+-\d+)\n`).exec(head.toString())?.[1];
    if (owner && !ownerIsAlive(owner)) fs.unlinkSync(path);
  } catch {
    // Not ours to remove.
  }
}

export function sweepChurnFolder(folder: string): void {
  for (const name of fs.readdirSync(folder))
    if (/^lookbusy-[\d-]+\.churn$/.test(name)) removeIfLeftover(join(folder, name));
}

/** `earlier` files are still sparse, so the space that they will take is counted here. */
export function createChurnFile(given: string, earlier: ChurnFile[], bytes: number): ChurnFile {
  try {
    const isFolder = fs.statSync(given, { throwIfNoEntry: false })?.isDirectory();
    if (isFolder) sweepChurnFolder(given);
    else removeIfLeftover(given);
    // Held open, because the given path may lead through a process that dies before this one.
    const path = isFolder
      ? `/proc/self/fd/${fs.openSync(given, O_RDONLY)}/lookbusy-${ownerTag()}-${earlier.length}.churn`
      : given;
    const { bavail, bsize } = fs.statfsSync(dirname(path));
    const { dev } = fs.statSync(dirname(path));
    const needed = bytes * (1 + earlier.filter(({ fd }) => fs.fstatSync(fd).dev === dev).length);
    if (needed > bavail * bsize * 0.95)
      throw new Error(`${formatBytes(needed)} does not fit in the ${formatBytes(bavail * bsize)} that are free`);
    const plain = fs.openSync(path, O_RDWR | O_CREAT | O_EXCL, 0o600);
    fs.writeSync(plain, `${MARK}${ownerTag()}\n`);
    fs.ftruncateSync(plain, Math.max(bytes, 2 * HEADER));
    try {
      return { path, fd: fs.openSync(`/proc/self/fd/${plain}`, O_RDWR | O_DIRECT), direct: true };
    } catch {
      return { path, fd: plain, direct: false };
    }
  } catch (error) {
    const cause =
      codeOf(error) === 'EEXIST'
        ? 'it exists, and churn would destroy it; name a folder or a new file'
        : causeOf(error);
    throw new Error(`cannot churn ${given}: ${cause}`);
  }
}

/** Direct I/O moves whole pages. */
export function churnBlockBytes({ diskBytes, diskBlockBytes }: LoadSettings): number {
  return Math.max(1, Math.min(Math.ceil(diskBlockBytes / HEADER), Math.floor(diskBytes / HEADER) - 1)) * HEADER;
}

/** Copies blocks between two moving places, for good, and adds what it writes to `written`. */
export function churn({ fd, direct }: ChurnFile, load: LoadSettings, written: BigInt64Array): never {
  const idle = new Int32Array(new SharedArrayBuffer(4));
  const size = churnBlockBytes(load);
  const blocks = Math.max(1, Math.floor((load.diskBytes - HEADER) / size));
  const buffer = randomFillSync(alignedBuffer(size));
  for (let step = 0; ; step++) {
    for (let at = 0; at < size; at += HEADER) buffer.writeDoubleLE(step + at / size, at);
    fs.writeSync(fd, buffer, 0, size, HEADER + (step % blocks) * size);
    if (!direct) fs.fdatasyncSync(fd);
    // The reader trails the writer, because reading a hole would not reach the disk.
    fs.readSync(fd, buffer, 0, size, HEADER + (Math.floor(step / 2) % blocks) * size);
    Atomics.add(written, 0, BigInt(size));
    Atomics.wait(idle, 0, 0, load.diskSleepSeconds * 1000);
  }
}
