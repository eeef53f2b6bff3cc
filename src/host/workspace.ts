// What one run has open on its target and in the state folder.
import { constants } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, rmdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { RunRecord } from '../model/record.ts';
import type { HostPaths, Location } from '../model/target.ts';
import { sum } from '../util/data.ts';
import { absent, causeOf } from '../util/errors.ts';
import { within } from '../util/time.ts';
import { type Lock, tryLock } from './lock.ts';
import { openDevice } from './raw-device.ts';
import { Scratch } from './scratch.ts';

const FOLDER_SECONDS = 2;

export interface RunFolder {
  path: string;
  handle: FileHandle;
}

export class Workspace {
  private scratch: Scratch | undefined;
  private device: FileHandle | undefined;
  private folder: RunFolder | undefined;
  private folderLock: Lock | undefined;

  constructor(
    private readonly location: Location,
    private readonly host: HostPaths,
    private readonly stateDir: string,
    private readonly runId: string,
  ) {}

  /** Cleared of what earlier runs left. The parts share it. */
  async openScratch(): Promise<Scratch> {
    if (this.scratch) return this.scratch;
    this.scratch = await Scratch.open(this.location, true);
    await this.scratch.sweep();
    return this.scratch;
  }

  /** Read-only. With `allowWrite`, it is also checked and claimed for writing. */
  async openDevice(allowWrite: string | undefined): Promise<FileHandle> {
    this.device ??= await openDevice(this.location, allowWrite, this.host);
    return this.device;
  }

  /** The run's own folder, for logs and kept traces. */
  async openFolder(): Promise<RunFolder> {
    const path = join(this.stateDir, 'runs', this.runId);
    try {
      this.folder ??= { path, handle: await within(FOLDER_SECONDS, this.createFolder(path)) };
      return this.folder;
    } catch (error) {
      throw new Error(`cannot create the run's folder ${path}: ${causeOf(error)}`);
    }
  }

  private async createFolder(path: string): Promise<FileHandle> {
    // Tells an agent that starts meanwhile that this folder is no leftover.
    this.folderLock ??= await tryLock(`runs/${this.runId}`, { task: 'a run' });
    await mkdir(path, { recursive: true, mode: 0o700 });
    return open(path, constants.O_RDONLY | constants.O_DIRECTORY);
  }

  /** Removes what only the run needed, and returns what it leaves. */
  async tidy(): Promise<RunRecord['files']> {
    await this.scratch?.sweep().catch(absent);
    if (!this.folder) return undefined;

    const { path } = this.folder;
    const names = await readdir(path);
    if (names.length === 0) return rmdir(path).then(absent);

    const sizes = await Promise.all(names.map(async (name) => (await stat(join(path, name))).size));
    return { folder: path, names, bytes: sum(sizes) };
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.scratch?.close(), this.device?.close(), this.folder?.handle.close()]);
    this.folderLock?.release();
  }
}
