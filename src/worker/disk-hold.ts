// What keeps a run's disks shut: its locks, and all that it started and that may still wait for them.
import { type LaunchOptions, launch, type Process } from '../host/launch.ts';
import { type Holder, type Lock, lockNames } from '../host/lock.ts';
import type { RunRequest } from '../model/protocol.ts';
import type { Location } from '../model/target.ts';
import { after, monotonicSeconds } from '../util/time.ts';
import { LOCK_WAIT_SECONDS, lockDisk } from './guards.ts';

const PIPE_TO_AGENT = 1;
/** A run that is over, and has not let go after this long, is stuck. */
const LET_GO_SECONDS = 1;

export class DiskHold {
  private readonly holder: Holder;
  private readonly locks: Lock[] = [];
  private readonly pending: Promise<unknown>[] = [];

  constructor(private readonly request: RunRequest) {
    this.holder = { task: request.task.name, soak: request.task.soak };
  }

  /** A run that gives way shuts out only others of its kind. */
  async lock(location: Location, signal: AbortSignal, givesWay = false): Promise<void> {
    const deadline = monotonicSeconds() + LOCK_WAIT_SECONDS;
    const { endsAt = Infinity, timeoutSeconds } = this.request;

    for (const name of lockNames(location)) {
      this.locks.push(await lockDisk(givesWay ? `beside ${name}` : name, this.holder, deadline, signal));
      this.holder.endsAt = Math.min(endsAt, Date.now() + timeoutSeconds * 1000);
    }
  }

  /** The disks stay shut until this work has ended. */
  keepFor<T>(work: Promise<T>): Promise<T> {
    this.pending.push(work);
    return work;
  }

  /** With the locks and the pipe, a program that cannot be killed keeps the disk shut even if this process dies. */
  launch(command: string, args: string[], options: LaunchOptions): Process {
    const fds = [...(options.fds ?? []), PIPE_TO_AGENT, ...this.locks.map(({ fd }) => fd)];
    const program = launch(command, args, { ...options, fds });
    this.keepFor(program.ended);
    return program;
  }

  /** On a hung disk this can take for ever. `close` is the last thing to touch it. */
  async release(close: () => Promise<void> | undefined): Promise<void> {
    const timer = after(LET_GO_SECONDS, () => {
      this.holder.stuck = true;
    });

    while (this.pending.length > 0) await Promise.allSettled(this.pending.splice(0));
    await close();

    clearTimeout(timer);
    for (const lock of this.locks) lock.release();
  }
}
