// Checks basic-auth passwords so that a flood of wrong ones cannot hold up a right one.

import { createHmac, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { groupBy } from '../util/data.ts';
import { builtFile } from '../util/install.ts';
import { monotonicSeconds, sleep } from '../util/time.ts';

const MAX_WAITING = 256;
/** Slows guessing, and hides whether a name exists or a hash was computed. */
const REFUSAL_SECONDS = 0.25;
const LONGEST_REFUSAL_SECONDS = 25;

interface Attempt {
  password: string;
  hash: string;
  digest: string;
  source: string;
  answer(right: boolean): void;
}

export class Passwords {
  /** Read now, because an upgrade may replace the file before a thread is needed. */
  private readonly threadSource = readFileSync(builtFile('bcrypt-thread.cjs'), 'utf8');
  private readonly key = randomBytes(32);
  /** For each hash, a keyed digest of the password that proved right. */
  private readonly proven = new Map<string, string>();
  private readonly failures = new Map<string, number>();
  private waiting: Attempt[] = [];
  private current: Attempt | undefined;
  private working = false;
  private hashSeconds = 0;
  private heldRefusals = 0;
  private lastRefusalAt = 0;

  /** `hash` is undefined for an unknown user. `source` is the client's address. */
  async check(password: string, hash: string | undefined, source: string): Promise<boolean> {
    const digest = createHmac('sha256', this.key).update(password).digest('hex');
    if (hash !== undefined && this.proven.get(hash) === digest) return true;
    const delay = sleep(REFUSAL_SECONDS);
    if (hash !== undefined && !this.proven.has(hash)) {
      const right = new Promise<boolean>((answer) => this.waiting.push({ password, hash, digest, source, answer }));
      if (this.waiting.length > MAX_WAITING) this.dropOne();
      this.work();
      if (await right) return true;
    }
    await delay;
    if (this.working && this.heldRefusals < MAX_WAITING) await this.turnToBeRefused();
    return false;
  }

  /** Guessers then come back more slowly than they are checked, and so cannot keep ahead of a newcomer. */
  private async turnToBeRefused(): Promise<void> {
    const now = monotonicSeconds();
    const gap = Math.max(REFUSAL_SECONDS, 2 * this.hashSeconds);
    const turn = Math.max(now, this.lastRefusalAt + gap);
    this.lastRefusalAt = Math.min(turn, now + LONGEST_REFUSAL_SECONDS);

    this.heldRefusals++;
    await sleep(this.lastRefusalAt - now);
    this.heldRefusals--;
  }

  /** The oldest attempt of the source with the most, so that a flood pushes out only itself. */
  private dropOne(): void {
    const [most = []] = [...groupBy(this.waiting, ({ source }) => source).values()].sort((a, b) => b.length - a.length);
    const dropped = most.find((attempt) => attempt !== this.current);
    this.waiting = this.waiting.filter((attempt) => attempt !== dropped);
    dropped?.answer(false);
  }

  /** The newest attempt from the source that has failed least. */
  private next(): Attempt | undefined {
    const failures = ({ source }: Attempt) => this.failures.get(source) ?? 0;
    return this.waiting.reduce<Attempt | undefined>(
      (best, attempt) => (!best || failures(attempt) <= failures(best) ? attempt : best),
      undefined,
    );
  }

  /** bcrypt runs on a thread that lives only while there is work. */
  private async work(): Promise<void> {
    if (this.working) return;
    this.working = true;
    let thread: Worker | undefined;
    try {
      thread = new Worker(this.threadSource, { eval: true });
      for (let attempt = this.next(); attempt; attempt = this.next()) {
        const { password, hash, digest, source } = attempt;
        this.current = attempt;
        const startedAt = monotonicSeconds();
        thread.postMessage([password, hash]);
        const [right] = await once(thread, 'message');
        this.hashSeconds = monotonicSeconds() - startedAt;

        if (right) this.proven.set(hash, digest);
        else this.failures.set(source, (this.failures.get(source) ?? 0) + 1);
        // A proven password settles every attempt on its hash, and a wrong one its own repeats.
        const settled = (other: Attempt) => other.hash === hash && (right || other.digest === digest);
        for (const other of this.waiting.filter(settled)) other.answer(right && other.digest === digest);
        this.waiting = this.waiting.filter((other) => !settled(other));
        if (this.failures.size > 4096) this.failures.clear();
      }
    } catch {
      for (const attempt of this.waiting.splice(0)) attempt.answer(false);
    } finally {
      this.working = false;
      thread?.terminate();
    }
  }
}
