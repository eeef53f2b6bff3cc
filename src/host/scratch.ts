// The agent's private folder inside a directory target. Only child processes call this.

import { createCipheriv, randomBytes } from 'node:crypto';
import { constants } from 'node:fs';
import * as fs from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Location } from '../model/target.ts';
import { isLocal } from '../model/target.ts';
import { alignedBuffer } from '../util/aligned.ts';
import { parseJson, sum } from '../util/data.ts';
import { absent, causeOf, codeOf } from '../util/errors.ts';
import { MiB } from '../util/format.ts';

const { O_RDONLY, O_WRONLY, O_CREAT, O_EXCL, O_DIRECTORY, O_NOFOLLOW, O_DIRECT } = constants;
const NOBODY = 65534;
const BLOCK = 4096;
const SHARED = /^(nfs|cifs|smb|ceph|lustre|gpfs|beegfs|gfs2|ocfs2|afs|9p|virtiofs|fuse\.)/;
const KEPT = /^(data|work|verify)\./;
const LEFTOVER = /^(temp\.|lookbusy|lb\.)/;

export interface ScratchFile {
  /** data.* and work.* are shared by all tasks and kept; temp.* goes after the run; verify.* holds checksums. */
  name: string;
  bytes: number;
  /** Whether it must be fully written before fio starts. */
  prefill: boolean;
}

/** What is noted beside a verify file. */
interface Seal {
  bytes?: number;
  damaged?: true;
}

/** Hosts that share a network filesystem each get a folder. */
export const scratchPath = ({ path, filesystem }: Location): string =>
  join(path, SHARED.test(filesystem?.type ?? '') ? `.diskprobe-${hostname().replace(/[^\w.-]/g, '_')}` : '.diskprobe');

/** Puts a system error from work in the scratch folder in plain words. It keeps its code. */
export function explainScratchError(error: unknown, location: Location): unknown {
  const code = codeOf(error);
  if (!code) return error;

  const fix = code === 'EACCES' ? `; let the agent's user write to ${location.path}` : '';
  return Object.assign(new Error(`cannot prepare ${scratchPath(location)}: ${causeOf(error)}${fix}`), { code });
}

export class Scratch {
  /** Leads to the folder that was checked, whatever is later renamed or linked in its place. */
  readonly anchor: string;
  private buffer: Buffer | undefined;

  private constructor(
    readonly path: string,
    private readonly handle: fs.FileHandle,
    private readonly local: boolean,
  ) {
    this.anchor = `/proc/${process.pid}/fd/${handle.fd}`;
  }

  static async open(location: Location, create: boolean): Promise<Scratch> {
    const path = scratchPath(location);
    if (create && !(await fs.lstat(path).catch(absent))) {
      await fs.mkdir(path, { mode: 0o700 }).catch((error) => codeOf(error) === 'EEXIST' || Promise.reject(error));
    }
    const handle = await fs.open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW).catch((error) => {
      if (codeOf(error) !== 'ELOOP' && codeOf(error) !== 'ENOTDIR') throw error;
      throw new Error(`${path} is a symlink or a file, not the agent's own folder; remove it`);
    });
    try {
      const { uid, mode } = await handle.stat();
      // An NFS server may map root to nobody.
      if (uid !== process.geteuid?.() && !(uid === NOBODY && !isLocal(location))) {
        throw new Error(`${path} belongs to user ${uid}, not to the agent; remove it, or run as that user`);
      }
      if (create && mode & 0o077) await handle.chmod(0o700);
    } catch (error) {
      await handle.close();
      throw error;
    }
    return new Scratch(path, handle, isLocal(location));
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  private at(name: string): string {
    return join(this.anchor, name);
  }

  private remove(name: string): Promise<void> {
    return fs.unlink(this.at(name)).catch(absent);
  }

  /** Undefined unless it is a plain file that exists only here. */
  private async inspect(name: string) {
    const status = await fs
      .lstat(this.at(name))
      .catch((error) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)));
    return status?.isFile() && status.nlink === 1 ? status : undefined;
  }

  /** Removes what only a run in progress needs. The caller holds the disk's lock. */
  async sweep(): Promise<void> {
    for (const name of await fs.readdir(this.anchor)) if (LEFTOVER.test(name)) await this.remove(name);
  }

  /** The files that a run would have to write first. */
  async missing(files: ScratchFile[]): Promise<ScratchFile[]> {
    const missing: ScratchFile[] = [];
    for (const file of files) {
      const status = await this.inspect(file.name);
      // Reads of a hole never reach the disk. Network filesystems may not count blocks at all.
      const sparse = status && this.local && status.blocks * 512 < status.size * 0.9;
      const ready = file.name.startsWith('verify')
        ? status && (await this.inspect(`${file.name}.ok`))
        : status && status.size >= file.bytes && !sparse;
      if (!ready) missing.push(file);
    }
    return missing;
  }

  /** A seal may be empty. */
  async sealOf({ name }: ScratchFile): Promise<Seal> {
    const text = await fs.readFile(this.at(`${name}.ok`), { encoding: 'utf8', flag: O_RDONLY | O_NOFOLLOW });
    return (parseJson(text) as Seal | undefined) ?? {};
  }

  async truncated(files: ScratchFile[]): Promise<ScratchFile | undefined> {
    for (const file of files) {
      // fio shares a size out among several files by itself, so their planned lengths are only bounds.
      const { bytes = files.length === 1 ? file.bytes : 1 } = await this.sealOf(file);
      if (((await this.inspect(file.name))?.size ?? 0) < bytes) return file;
    }
    return undefined;
  }

  /** Clears the way for the missing files, and shrinks or drops others until all fits in `limit`. */
  async makeRoom(files: ScratchFile[], missing: ScratchFile[], limit: number): Promise<void> {
    for (const { name } of missing) await Promise.all([this.remove(name), this.remove(`${name}.ok`)]);
    const spare: { name: string; bytes: number; keep: number }[] = [];
    for (const name of (await fs.readdir(this.anchor)).filter((entry) => KEPT.test(entry))) {
      const keep = files.find((file) => file.name === name)?.bytes ?? 0;
      const bytes = ((await this.inspect(name))?.size ?? 0) - keep;
      if (bytes >= BLOCK) spare.push({ name, bytes, keep });
    }
    let excess = sum([...files, ...spare].map(({ bytes }) => bytes)) - limit;
    // Checksummed files go last: their age is their worth.
    const isVerify = ({ name }: { name: string }) => Number(name.startsWith('verify'));
    for (const { name, bytes, keep } of spare.sort((a, b) => isVerify(a) - isVerify(b))) {
      if (excess <= 0) return;
      if (keep > 0) await fs.truncate(this.at(name), keep);
      else await Promise.all([this.remove(name), this.remove(`${name}.ok`)]);
      excess -= bytes;
    }
  }

  /** Writes data that cannot be compressed or deduplicated. The file gets its name once it is whole. */
  async fill(
    file: ScratchFile,
    direct: boolean,
    signal: AbortSignal,
    onWritten: (bytes: number) => void,
  ): Promise<void> {
    const partial = 'temp.partial';
    const create = (flags: number) => fs.open(this.at(partial), O_WRONLY | O_CREAT | O_EXCL | flags, 0o600);
    try {
      const handle = await create(O_DIRECT).catch(async (error) => {
        if (codeOf(error) !== 'EINVAL') throw error;
        if (direct)
          throw new Error('the filesystem does not support O_DIRECT; set direct=0 in fio.options, or probe another');
        await this.remove(partial);
        return create(0);
      });
      try {
        const noise = createCipheriv('aes-128-ctr', randomBytes(16), randomBytes(16));
        const size = Math.ceil(file.bytes / BLOCK) * BLOCK;
        this.buffer ??= alignedBuffer(MiB);
        const { buffer } = this;
        for (let offset = 0; offset < size; ) {
          signal.throwIfAborted();
          const length = Math.min(MiB, size - offset);
          noise.update(buffer.subarray(0, length)).copy(buffer);
          const { bytesWritten } = await handle.write(buffer, 0, length, offset);
          offset += bytesWritten;
          onWritten(bytesWritten);
        }
        await handle.datasync();
      } finally {
        await handle.close();
      }
      await fs.rename(this.at(partial), this.at(file.name));
    } finally {
      await this.remove(partial);
    }
  }

  /** Past the page cache where the filesystem can do that. */
  async openToRead({ name }: ScratchFile): Promise<fs.FileHandle> {
    const open = (flags: number) => fs.open(this.at(name), O_RDONLY | O_NOFOLLOW | flags);
    return open(O_DIRECT).catch((error) => (codeOf(error) === 'EINVAL' ? open(0) : Promise.reject(error)));
  }

  /** The next run that needs the file writes it afresh. */
  removeFile({ name }: ScratchFile): Promise<void> {
    return this.remove(name);
  }

  /** Records that a verify file is whole, so that later runs only read it. */
  async seal({ name }: ScratchFile, damaged?: true): Promise<void> {
    const seal: Seal = { bytes: (await this.inspect(name))?.size, damaged };
    await fs.writeFile(this.at('temp.seal'), JSON.stringify(seal), { flag: 'wx', mode: 0o600 });
    await fs.rename(this.at('temp.seal'), this.at(`${name}.ok`));
    await this.handle.sync().catch(absent);
  }
}
