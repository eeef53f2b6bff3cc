// The agent's access to its state folder, which may be full, read-only or hung.
import { mkdir, open, readFile, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { absent, causeOf, codeOf } from '../../util/errors.ts';
import { ownerTag } from '../../util/owner.ts';
import { within } from '../../util/time.ts';

/** Every stored file carries this as `format`. docs/state.md describes each. */
export const STATE_FORMAT = 1;
const PATIENCE_SECONDS = 2;
const MAX_WAITING = 100;

export class StateFolder {
  /** What is wrong with the folder now, if anything. */
  fault: string | undefined;
  /** A call has been waiting for too long, and still is. */
  hung = false;
  private waiting = 0;
  private queue: Promise<unknown> = Promise.resolve();
  private readonly owner = ownerTag();

  constructor(
    readonly path: string,
    private readonly onFaultChange: (fault: string | undefined) => void,
  ) {}

  setFault(fault: string | undefined): void {
    if (fault === this.fault) return;
    this.fault = fault;
    this.onFaultChange(fault);
  }

  /** One call at a time, so that a hung folder takes one thread of the pool and no more. */
  private async attempt<T>(work: () => Promise<T>): Promise<T | undefined> {
    if (this.hung && this.waiting >= MAX_WAITING) return undefined;
    this.waiting++;
    const result = this.queue
      .then(work)
      .catch((error) => void this.setFault(causeOf(error)))
      .finally(() => {
        this.waiting--;
        this.hung = false;
      });
    this.queue = result;
    if (this.hung) return undefined;
    return within(PATIENCE_SECONDS, result).catch(() => {
      this.hung = true;
      this.setFault(`it has not answered for ${PATIENCE_SECONDS} s`);
      return undefined;
    });
  }

  /** Atomic and durable. Resolves to whether it is known to be stored, and never rejects. */
  async write(name: string, text: string): Promise<boolean> {
    const path = join(this.path, name);
    const temporary = `${path}.${this.owner}.tmp`;
    const stored = await this.attempt(async () => {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      try {
        const file = await open(temporary, 'wx', 0o600);
        await file
          .writeFile(text)
          .then(() => file.datasync())
          .finally(() => file.close());
        await rename(temporary, path);
      } catch (error) {
        await rm(temporary, { force: true }).catch(absent);
        throw error;
      }
      this.setFault(undefined);
      return true;
    });
    return stored === true;
  }

  /** Undefined where the file is missing, damaged, out of reach or of another format. */
  async read<T>(name: string): Promise<T | undefined> {
    const text = await this.attempt(() =>
      readFile(join(this.path, name), 'utf8').catch((error) =>
        codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error),
      ),
    );
    try {
      const value = JSON.parse(text ?? '');
      return value.format === STATE_FORMAT ? value : undefined;
    } catch {
      return undefined;
    }
  }

  async remove(...names: string[]): Promise<void> {
    await this.attempt(async () => {
      for (const name of names) await rm(join(this.path, name), { recursive: true, force: true });
    });
  }
}
