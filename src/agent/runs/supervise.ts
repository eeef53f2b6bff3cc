// The agent's side of a run: it hands the run to a worker, and sees to it that a record comes back.

import { Upgraded } from '../../host/helper.ts';
import { askHolder, lockNames } from '../../host/lock.ts';
import type { FromWorker, RunEvent, RunRequest } from '../../model/protocol.ts';
import type { Ending, Outcome, RecordHead, RunRecord } from '../../model/record.ts';
import { aborted, bareRecord } from '../../model/record.ts';
import { messageOf } from '../../util/errors.ts';
import { oneLine } from '../../util/format.ts';
import { after, deferred, endsWithin, sleep } from '../../util/time.ts';
import type { Worker } from './workers.ts';

/** Node itself can take this long to start on an overloaded host. */
const START_SECONDS = 60;
/** A worker that still works has given up on any hung call or program by then. */
const GIVE_UP_SECONDS = 8;

export class SupervisedRun {
  private head: RecordHead;
  private watchdog: NodeJS.Timeout | undefined;
  private overdue: string | undefined;
  private locks: string[] = [];
  private wasHeardOf = false;
  private workerDied = false;
  private readonly reported = deferred<RunRecord>();
  private readonly released = deferred<unknown>();

  constructor(
    private readonly worker: Worker,
    private readonly request: RunRequest,
    private readonly onEvent: (event: RunEvent) => void,
  ) {
    this.head = request.head;
    this.expectWord('starting up', START_SECONDS);
    worker.start(request, { hear: (message) => this.hear(message), lost: (cause) => this.lose(cause) });
  }

  /** Resolves when nothing of the run touches the disk any more. */
  get gone(): Promise<unknown> {
    return this.worker.shared ? this.released.promise : this.worker.ended;
  }

  /** A shared worker can be dead before the agent hears of it. The run it was then given has touched nothing. */
  get wentToDeadWorker(): boolean {
    return this.worker.shared && this.workerDied && !this.wasHeardOf && !this.overdue;
  }

  end(ending: Ending): void {
    this.worker.end(this.head.id, ending);
  }

  /** Never rejects. `stuck` means that something of the run could not be stopped. */
  async result(): Promise<{ record: RunRecord; stuck: boolean }> {
    let record = await this.reported.promise;
    clearTimeout(this.watchdog);
    if (this.overdue) record = this.overrule(record, 'timeout', this.overdue);
    if (!this.worker.shared) this.worker.stop();

    const succeeded = record.outcome === 'success';
    const stuck = !(await endsWithin(succeeded ? 5 : 1, this.gone));
    if (stuck) this.worker.retire();
    if (stuck && succeeded) record = this.overrule(record, 'timeout', 'fio could not be stopped; the disk may be hung');
    return { record, stuck };
  }

  private hear(message: FromWorker): void {
    this.wasHeardOf = true;
    if ('gone' in message) this.released.resolve(undefined);
    if ('record' in message) this.reported.resolve(message.record);
    if (!('event' in message)) return;

    const { event } = message;
    if (event.type === 'phase' && !this.overdue) this.expectWord(event.doing, event.seconds);
    if (event.type === 'located' && event.location) {
      this.head = { ...this.head, device: event.location.device };
      this.locks = lockNames(event.location);
    }
    this.onEvent(event);
  }

  private lose(cause: unknown): void {
    const message = messageOf(cause);
    const record = bareRecord(this.head, aborted('shutdown', message));
    this.workerDied = !(cause instanceof Upgraded);
    this.reported.resolve(this.workerDied ? this.overrule(record, 'failed', message) : record);
    this.worker.ended.then(this.released.resolve);
    if (this.worker.shared) this.worker.exited.then(() => this.releaseWithLocks());
  }

  /** Another run's stuck fio keeps a dead worker from ending, so only this run's own locks can tell. */
  private async releaseWithLocks(): Promise<void> {
    for (const name of this.locks) {
      while (!this.released.settled && (await askHolder(name))?.stuck) await sleep(1);
    }
    this.released.resolve(undefined);
  }

  private expectWord(doing: string, seconds: number): void {
    if (this.reported.settled) return;
    clearTimeout(this.watchdog);
    this.watchdog = after(seconds, () => this.stepIn(doing));
  }

  private async stepIn(doing: string): Promise<void> {
    this.overdue = `the target did not answer in time while the run was ${doing}; the disk or mount may be hung`;

    // Killing a shared worker would end the runs on healthy disks too.
    if (this.worker.shared) {
      this.end({ outcome: 'timeout', message: this.overdue });
      if (await endsWithin(GIVE_UP_SECONDS, this.reported.promise)) return;
    }
    await this.worker.stop();
    this.lose(new Error('the run process was killed'));
  }

  /** The run's own verdict does not stand when its outcome does not. */
  private overrule(record: RunRecord, outcome: Outcome, message: string): RunRecord {
    const verdict = this.request.task.expect && { passed: false, failures: [`the run ended as ${outcome}`] };
    return { ...record, outcome, verdict, message: oneLine(message), abort_reason: undefined, skip_reason: undefined };
  }
}
