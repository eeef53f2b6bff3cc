// The processes that perform runs. Starting one costs more than a light probe does, so those share one.

import { type Helper, startHelper } from '../../host/helper.ts';
import type { FromWorker, RunRequest, ToWorker } from '../../model/protocol.ts';
import type { Ending } from '../../model/record.ts';

/** A call that hangs with its disk takes a thread, until its run's deadline retires the worker. */
const SHARED_THREADS = 64;

export interface RunListener {
  hear(message: FromWorker): void;
  /** The process has died, or could not start. */
  lost(cause: unknown): void;
}

export class Worker {
  private readonly helper: Helper<unknown, ToWorker>;
  private readonly runs = new Map<string, RunListener>();
  private readonly unreported = new Set<string>();
  private retired = false;

  /** Throws where the process cannot be started. */
  constructor(readonly shared: boolean) {
    const env = shared ? { UV_THREADPOOL_SIZE: String(SHARED_THREADS) } : {};
    const onEvent = (message: FromWorker) => this.dispatch(message);
    this.helper = startHelper({ name: 'run' }, null, { group: true, cwd: '/', env, onEvent });

    const { program, result } = this.helper;
    const killed = () => new Error('the run process was killed');
    // A stuck fio holds the pipe open, so the end of the output may be long in coming.
    const died = program.exited.then(() => program.stop()).then(killed);
    Promise.race([result.then(killed, (error) => error), died]).then((cause) => this.loseRuns(cause));
    program.exited.then(() => this.retire());
  }

  get takesRuns(): boolean {
    return !this.retired;
  }

  /** Resolves when the process, and every program that it started, is gone. */
  get ended(): Promise<unknown> {
    return this.helper.program.ended;
  }

  /** Resolves when the process itself is gone. */
  get exited(): Promise<unknown> {
    return this.helper.program.exited;
  }

  start(request: RunRequest, listener: RunListener): void {
    this.unreported.add(request.head.id);
    this.runs.set(request.head.id, listener);
    this.helper.tell({ start: request });
  }

  end(id: string, ending: Ending): void {
    this.helper.tell({ id, end: ending });
  }

  /** It takes no more runs, and is killed once all have their records: that frees most calls that hang. */
  retire(): void {
    this.retired = true;
    if (this.unreported.size === 0) this.stop();
  }

  /** Resolves to whether it went. */
  stop(): Promise<boolean> {
    this.retired = true;
    return this.helper.program.stop();
  }

  private dispatch(message: FromWorker): void {
    this.runs.get(message.id)?.hear(message);
    if ('gone' in message) this.runs.delete(message.id);
    if (!('record' in message)) return;

    this.unreported.delete(message.id);
    if (this.retired) this.retire();
  }

  private loseRuns(cause: unknown): void {
    this.retired = true;
    for (const listener of this.runs.values()) listener.lost(cause);
    this.runs.clear();
    this.unreported.clear();
  }
}

export class Workers {
  private shared: Worker | undefined;

  async stop(): Promise<void> {
    await this.shared?.stop();
  }

  /** Throws where a process is needed and cannot be started. */
  take(shared: boolean): Worker {
    if (!shared) return new Worker(false);
    if (!this.shared?.takesRuns) this.shared = new Worker(true);
    return this.shared;
  }
}
