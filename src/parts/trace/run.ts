// The trace part of a run: one window, or one after another in a soak, each in its own process.
import { join } from 'node:path';
import type { TraceSettings } from '../../config/schema.ts';
import { startHelper } from '../../host/helper.ts';
import { Sysfs } from '../../host/sysfs.ts';
import type { RunContext } from '../../model/protocol.ts';
import { RunEnded, skipped } from '../../model/record.ts';
import { messageOf } from '../../util/errors.ts';
import { monotonicSeconds, onAbort, sleep } from '../../util/time.ts';
import type { Workspace } from '../../worker/workspace.ts';
import { sweepLeftoverTraces, traceAccess } from './access.ts';
import { packDevice } from './event.ts';
import type { TraceResult } from './result.ts';

/** Draining the kernel's buffers takes a while on a small machine. */
const DRAIN_SECONDS = 15;

function recordWindow(
  { request }: RunContext,
  settings: TraceSettings,
  workspace: Workspace,
  stop: AbortSignal,
  onLive: () => void,
): Promise<TraceResult> {
  const { task, plan, host, stateDir } = request;
  const sysfs = new Sysfs(host.sysfs);
  const { tops, disks, path } = workspace.location;
  // Whole disks, because the kernel maps a partition's I/O onto its disk before it is queued.
  const names = new Set([...tops.map((top) => sysfs.wholeDisk(top)), ...disks.map(({ device }) => device)]);
  if (names.size === 0)
    throw new RunEnded(skipped('trace_unavailable', `cannot trace: ${path} is not on a block device; remove "trace"`));
  const devices = [...names].map((name) => {
    const [major = 0, minor = 0] = sysfs.read(name, 'dev').split(':').map(Number);
    return { name, number: packDevice(major, minor) };
  });
  const { mayMount, wrapper } = traceAccess();
  const seconds = settings.duration ?? (plan && !task.soak ? 60 : 10);
  const keepAs = settings.keep > 0 && workspace.folder ? join(workspace.folder.path, 'window.blktrace.0') : undefined;
  const helper = startHelper(
    'trace',
    { settings, devices, seconds, keepAs, stateDir, mayMount, sysfs: host.sysfs },
    { wrapper, onEvent: onLive, graceSeconds: DRAIN_SECONDS },
  );
  // A signal of its own for each window, so that a long soak gathers no listeners.
  onAbort(AbortSignal.any([stop]), () => helper.program.stop());
  return helper.result.then(
    (result) =>
      'unavailable' in result ? Promise.reject(new RunEnded(skipped('trace_unavailable', result.unavailable))) : result,
    async (error) => {
      await sweepLeftoverTraces(stateDir, host.sysfs);
      throw new Error(`the trace failed: ${messageOf(error)}`);
    },
  );
}

/** Resolves once tracing is live. `done` resolves when the last window has been reported. */
export async function startTrace(
  context: RunContext,
  settings: TraceSettings,
  workspace: Workspace,
  stop: AbortSignal,
  repeats: boolean,
): Promise<{ done: Promise<void> }> {
  const { record, emit } = context;
  let onLive = () => {};
  const live = new Promise<void>((resolve) => {
    onLive = resolve;
  });
  const windows = async () => {
    for (let count = 1; !stop.aborted; count++) {
      const next = monotonicSeconds() + (settings.every ?? 600);
      try {
        const trace = await recordWindow(context, settings, workspace, stop, onLive);
        // A window that the end of the soak cut off at once would hide the last real one.
        if (count === 1 || trace.events > 0 || !stop.aborted)
          record.trace = { ...trace, windows: repeats ? count : undefined };
        emit({ type: 'trace', trace, underLoad: Boolean(record.under_load) });
      } catch (error) {
        if (count === 1) throw error;
        // Hours of soak are worth more than one window.
        if (!stop.aborted) record.warnings = [...new Set([...(record.warnings ?? []), messageOf(error)])];
      }
      if (!repeats) return;
      await sleep(next - monotonicSeconds(), stop);
    }
  };
  const done = windows();
  await Promise.race([live, done]);
  return { done };
}
