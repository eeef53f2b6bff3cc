// One run from start to end, in a process of its own, so that nothing it touches can hang the agent.

import type { Channel } from '../host/helper.ts';
import { which } from '../host/launch.ts';
import { checkStillMounted, type Location, locate, TargetMissing, unfitReason } from '../host/locate.ts';
import { coarsen } from '../model/latency.ts';
import type { RunContext, RunEvent, RunRequest } from '../model/protocol.ts';
import { aborted, type Ending, RunEnded, type RunRecord, wasInterrupted } from '../model/record.ts';
import { mergeJobs } from '../parts/fio/combine.ts';
import { judgeRun } from '../parts/fio/limits.ts';
import { absent, codeOf, messageOf } from '../util/errors.ts';
import { oneLine } from '../util/format.ts';
import { onAbort, sleep, within } from '../util/time.ts';
import { checkAwake, checkNotBusy, lockDisks } from './guards.ts';
import { runParts } from './parts.ts';
import { announce, Workspace } from './workspace.ts';

const DEVICE_ERRORS = ['EIO', 'ENXIO', 'ENODEV', 'ENODATA', 'ENOTCONN', 'ESTALE', 'ETIMEDOUT', 'EREMOTEIO'];
/** Within 1.1%, at a third of the size of fio's own bins. */
const STORED_BINS_PER_OCTAVE = 32;

function endingOf(error: unknown, signal: AbortSignal): Ending {
  if (error instanceof RunEnded) return error.ending;
  if (error === signal.reason) return signal.reason;
  return { outcome: DEVICE_ERRORS.includes(codeOf(error) ?? '') ? 'io_error' : 'failed', message: messageOf(error) };
}

async function findTarget(context: RunContext): Promise<Location> {
  const { request, record, emit } = context;
  announce(context, 'looking for the target');
  const find = async () => {
    const found = await locate(request.target, request.disk, request.host);
    checkStillMounted(found, request.mountPoint);
    return found;
  };
  const location = await find().catch((error) => {
    if (error instanceof TargetMissing) emit({ type: 'located', location: null });
    throw error;
  });
  emit({ type: 'located', location });
  record.device = location.device;
  record.disks = location.disks;
  const unfit = unfitReason(location);
  if (unfit) throw new Error(unfit);
  if (request.plan && !which('fio'))
    throw new Error('fio is not installed, or not on the PATH; install the fio package');
  return location;
}

function finish({ request, record }: RunContext, ending: Ending): RunRecord {
  const { expect } = request.task;
  const judged = expect && ending.outcome !== 'skipped' && !wasInterrupted(ending);
  const whole: RunRecord = {
    ...record,
    ...ending,
    message: ending.message && oneLine(ending.message),
    under_load: record.under_load || undefined,
    verdict: judged ? judgeRun(expect, mergeJobs(record.fio?.jobs ?? []), ending) : undefined,
  };
  return JSON.parse(
    JSON.stringify(whole, (key, value) => (key === 'bins' && value ? coarsen(value, STORED_BINS_PER_OCTAVE) : value)),
  );
}

export async function performRun(request: RunRequest, channel: Channel<RunEvent>): Promise<RunRecord> {
  const stop = new AbortController();
  const record: RunRecord = { ...request.head, duration_seconds: 0, outcome: 'failed' };
  const context: RunContext = {
    request,
    record,
    emit: channel.emit,
    signal: stop.signal,
    end: (ending) => stop.abort(ending),
  };
  onAbort(channel.signal, () =>
    context.end(
      channel.signal.reason?.outcome ? channel.signal.reason : aborted('signal', 'the run was stopped by a signal'),
    ),
  );
  let workspace: Workspace | undefined;

  const prepare = async () => {
    const location = await findTarget(context);
    const locks = await lockDisks(context, location);
    announce(context, 'checking the guards');
    checkAwake(context, location);
    const busy = await checkNotBusy(context, location);
    workspace = new Workspace(context, location);
    await workspace.prepare();
    for (const replay of request.plan?.replays ?? []) {
      context.emit({ type: 'phase', doing: 'reading the recording', seconds: 120 });
      (await import('./replay.ts')).prepareReplay(replay, workspace.folder?.path ?? '');
    }
    return { ready: workspace, locks, busy };
  };
  // A call on a hung disk never returns, so an abort does not wait long for it.
  const gaveUp = new Promise<void>((resolve) => onAbort(stop.signal, resolve)).then(() => sleep(0.5));
  let ending: Ending;
  try {
    const prepared = await Promise.race([prepare(), gaveUp]);
    if (!prepared || stop.signal.aborted) {
      // Reaching its `until` time is a good end only for a run that has started.
      ending =
        stop.signal.reason.outcome === 'success'
          ? { outcome: 'skipped', skip_reason: 'too_late', message: 'the `until` time came first' }
          : stop.signal.reason;
    } else {
      ending = await runParts(context, prepared.ready, prepared.locks);
      if (record.other_io) record.other_io.busy_before = prepared.busy;
    }
  } catch (error) {
    ending = endingOf(error, stop.signal);
  }
  record.duration_seconds = Math.max(0, Date.now() - Date.parse(record.started_at)) / 1000;
  context.emit({ type: 'phase', doing: 'tidying up', seconds: 10 });
  if (workspace) await within(1, workspace.tidy()).catch(absent);
  return finish(context, ending);
}
