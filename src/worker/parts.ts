// Takes a run's parts through their steps together, and watches the limits that hold for all of them.
import type { RunRequest } from '../model/protocol.ts';
import { aborted, type Ending } from '../model/record.ts';
import type { PartOutcome, PartRun, RunContext } from '../parts/part.ts';
import { sum } from '../util/data.ts';
import { formatSeconds } from '../util/format.ts';
import { after, untilAborted } from '../util/time.ts';
import { endingOf } from './assemble.ts';
import { blindGuards, checkHost } from './host-limits.ts';

/** Filling memory and arming a trace do not count against the deadline. */
const START_SECONDS = 120;
/** Past the deadline, the parts get this long to stop before the agent steps in. */
const STOP_SECONDS = 25;
const WATCH_MS = 500;

export class Parts {
  private began: number | undefined;
  private readonly timers: NodeJS.Timeout[] = [];

  constructor(
    private readonly runs: PartRun[],
    private readonly request: RunRequest,
    private readonly context: Pick<RunContext, 'signal' | 'end' | 'announce'>,
    private readonly onStarted: () => void,
  ) {}

  /** When the measuring began, if it has. */
  get startedAt(): number | undefined {
    return this.began;
  }

  writtenBytes(): number {
    return sum(this.runs.map((run) => run.writtenBytes?.() ?? 0));
  }

  async prepare(): Promise<void> {
    for (const run of this.runs) {
      this.context.signal.throwIfAborted();
      await run.prepare?.();
    }
  }

  /** Resolves when the run has ended. */
  async run(): Promise<void> {
    const { signal, announce, end } = this.context;
    const { timeoutSeconds } = this.request;

    announce('starting', START_SECONDS);
    this.checkLimits();
    this.timers.push(setInterval(() => this.checkLimits(), WATCH_MS));
    for (const run of this.runs) {
      signal.throwIfAborted();
      await run.arm?.();
    }
    signal.throwIfAborted();

    this.began = Date.now();
    this.onStarted();
    announce('running', timeoutSeconds + STOP_SECONDS);
    const message = `the run did not end within its timeout of ${formatSeconds(timeoutSeconds)}`;
    const late: Ending = { outcome: 'timeout', message };
    this.timers.push(after(timeoutSeconds, () => end(late)));
    for (const run of this.runs) run.go?.();

    await untilAborted(signal);
  }

  /** Never rejects. The last part's outcome comes first. */
  async finish(): Promise<PartOutcome[]> {
    const { task, host } = this.request;
    for (const timer of this.timers) clearTimeout(timer);
    this.context.announce('stopping', STOP_SECONDS);

    const outcomes: PartOutcome[] = [];
    const failed = (error: unknown) => ({ results: {}, fault: endingOf(error, this.context.signal) });
    for (const run of this.runs.toReversed()) outcomes.push(await run.finish().catch(failed));

    if (task.abort_if) outcomes.push({ results: {}, warnings: blindGuards(task.abort_if, host.procfs) });
    return outcomes;
  }

  private checkLimits(): void {
    const { task, host, budgetLeft = Infinity } = this.request;
    const breach = task.abort_if && checkHost(task.abort_if, host.procfs);
    if (breach) this.context.end(breach);

    const overBudget = this.writtenBytes() > Math.max(0, budgetLeft);
    if (overBudget) this.context.end(aborted('write_budget', "the run has used up today's write_budget"));
  }
}
