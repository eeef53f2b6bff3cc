// Starts load, trace and fio in that order, each once the one before is ready, and ends them together.

import type { Lock } from '../host/lock.ts';
import type { RunContext } from '../model/protocol.ts';
import { aborted, type Ending, RunEnded } from '../model/record.ts';
import { blindGuards, checkHost } from '../parts/fio/limits.ts';
import { bytesWritten, runFioPart } from '../parts/fio/run.ts';
import { loadIsOn, startLoad } from '../parts/load/run.ts';
import { startTrace } from '../parts/trace/run.ts';
import { messageOf } from '../util/errors.ts';
import { formatSeconds } from '../util/format.ts';
import { after, onAbort } from '../util/time.ts';
import type { Workspace } from './workspace.ts';

/** Filling memory and arming a trace do not count against the deadline. */
const START_SECONDS = 120;
/** Past the deadline, the parts get this long to stop before the agent steps in. */
const STOP_SECONDS = 25;
const SUCCESS: Ending = { outcome: 'success' };

export async function runParts(context: RunContext, workspace: Workspace, locks: Lock[]): Promise<Ending> {
  const { request, record, emit, signal, end } = context;
  const { task, plan, host, timeoutSeconds, budgetLeft } = request;
  const warn = (...messages: string[]) => {
    if (messages.length > 0) record.warnings = [...(record.warnings ?? []), ...messages];
  };
  const timers: NodeJS.Timeout[] = [];
  const parts: Promise<void>[] = [];
  const stopTrace = new AbortController();
  const prefilled = record.written_bytes ?? 0;
  let churned = () => 0;
  let metered = 0;
  const onWritten = (bytes: number) => {
    metered = Math.max(metered, bytes);
  };
  const written = () =>
    prefilled +
    churned() +
    (plan?.writes || workspace.seed ? Math.max(metered, bytesWritten(record.fio?.jobs ?? [])) : 0);
  const watch = () => {
    const breach = task.abort_if && checkHost(task.abort_if, host.procfs);
    if (breach) end(breach);
    if (written() > Math.max(0, budgetLeft ?? Infinity))
      end(aborted('write_budget', "the run has used up today's write_budget"));
  };
  let fault: Ending | undefined;

  emit({ type: 'phase', doing: 'starting', seconds: START_SECONDS });
  record.under_load = task.soak || Boolean(task.load) || (await loadIsOn());
  warn(...(task.abort_if ? blindGuards(task.abort_if, host.procfs) : []));
  try {
    watch();
    timers.push(setInterval(watch, 500));
    if (task.load && !signal.aborted) {
      const load = await startLoad(context, task.load, workspace, signal);
      parts.push(load.done);
      churned = load.written;
    }
    if (task.trace && !signal.aborted) {
      const leads = !plan && !task.load?.duration && !task.until;
      // Evidence is a bonus: without it, the probe is still worth running.
      const onFault = (error: unknown) => {
        if (task.trace?.when === 'regression') return warn(messageOf(error));
        const ending: Ending =
          error instanceof RunEnded ? error.ending : { outcome: 'failed', message: messageOf(error) };
        if (!signal.aborted || signal.reason === SUCCESS) fault ??= ending;
        end(ending);
      };
      if (!plan) onAbort(signal, () => stopTrace.abort());
      const trace = await startTrace(context, task.trace, workspace, stopTrace.signal, task.soak && !leads).catch(
        onFault,
      );
      if (trace) parts.push(trace.done.then(() => (leads ? end(SUCCESS) : undefined), onFault));
    }
    if (!signal.aborted) {
      record.started_at = new Date().toISOString();
      emit({ type: 'started' });
      emit({ type: 'phase', doing: 'running', seconds: timeoutSeconds + STOP_SECONDS });
      const late: Ending = {
        outcome: 'timeout',
        message: `the run did not end within its timeout of ${formatSeconds(timeoutSeconds)}`,
      };
      timers.push(after(timeoutSeconds, () => end(late)));
      if (task.load?.duration) timers.push(after(task.load.duration, () => end(SUCCESS)));
      if (!plan) await new Promise<void>((resolve) => onAbort(signal, resolve));
      else fault = (await runFioPart(context, plan, workspace, locks, signal, onWritten)) ?? fault;
    }
  } finally {
    for (const timer of timers) clearTimeout(timer);
    end(SUCCESS);
    stopTrace.abort();
    emit({ type: 'phase', doing: 'stopping', seconds: STOP_SECONDS });
    await Promise.all(parts);
    record.written_bytes = written() || undefined;
  }
  const ending: Ending = signal.reason;
  // A disk's errors matter more than the guard or deadline that they set off.
  if (fault && (ending.outcome === 'success' || (fault.outcome !== 'failed' && ending.outcome !== 'timeout'))) {
    return ending.abort_reason === 'io_errors' ? { ...ending, message: `${ending.message}: ${fault.message}` } : fault;
  }
  return ending;
}
