// The load part of a run, in a process of its own.
import { stat } from 'node:fs/promises';
import type { Task } from '../../config/config.ts';
import { startHelper } from '../../host/helper.ts';
import { launch } from '../../host/launch.ts';
import { askHolder, tryLock, waitForLock } from '../../host/lock.ts';
import { checkMemory } from '../../host/resources.ts';
import type { RunContext } from '../../model/protocol.ts';
import { absent, messageOf } from '../../util/errors.ts';
import type { Program } from '../../util/program.ts';
import { onAbort } from '../../util/time.ts';
import { checkFreeSpace } from '../../worker/guards.ts';
import type { Workspace } from '../../worker/workspace.ts';
import { lookbusyArguments } from './flags.ts';
import { type LoadStatus, stepAside } from './generate.ts';
import { LoadMeter } from './meter.ts';

type Load = NonNullable<Task['load']>;
/** Held while any task's load is on, in any process. */
const BEACON = 'load';

export const loadIsOn = async (): Promise<boolean> => (await askHolder(BEACON)) !== undefined;

interface Generator {
  program: Program;
  ready: Promise<void>;
  /** Rejects with the cause when the process ends, as it never should by itself. */
  failed: Promise<never>;
}

function startInstalled(load: Load, binary: string): Generator {
  checkMemory(load.memoryBytes);
  const program = launch(binary, lookbusyArguments(load, Date.now()), {
    env: { ...process.env, TZ: 'UTC' },
    graceSeconds: 1,
  });
  if (program.pid) stepAside(program.pid);
  const failed = program.exited.then(({ code, signal }) => {
    throw new Error(`${binary} ended (${program.stderr().trim().split('\n')[0] || signal || `status ${code}`})`);
  });
  return { program, ready: Promise.resolve(), failed };
}

/** Only folders will do: lookbusy truncates and deletes a file, and a missing folder may be a missing mount. */
async function checkChurnFolders(context: RunContext, { diskBytes, diskPaths }: Load): Promise<void> {
  const needs = new Map<number, number>();
  for (const path of diskBytes > 0 ? diskPaths : []) {
    const status = await stat(path).catch(absent);
    if (!status?.isDirectory()) throw new Error(`disk_paths: ${path} is not a folder; name one that exists`);
    needs.set(status.dev, (needs.get(status.dev) ?? 0) + diskBytes);
    await checkFreeSpace(context, path, needs.get(status.dev) ?? 0);
  }
}

function startBuiltIn(load: Load, onStatus: (status: LoadStatus) => void): Generator {
  let onReady = () => {};
  const ready = new Promise<void>((resolve) => {
    onReady = resolve;
  });
  const onEvent = (status: LoadStatus) => {
    onStatus(status);
    onReady();
  };
  const { program, result } = startHelper('load', load, { onEvent, graceSeconds: 1 });
  return {
    program,
    ready,
    failed: result.then(() => Promise.reject(new Error('the load process was stopped by a signal'))),
  };
}

/** Resolves once the load is in place. `done` resolves when it has ended after `stop`. */
export async function startLoad(
  context: RunContext,
  settings: Load,
  workspace: Workspace,
  stop: AbortSignal,
): Promise<{ done: Promise<void>; written(): number }> {
  const { request, record, emit } = context;
  const self = { task: request.task.name };
  const load = {
    ...settings,
    diskPaths: settings.diskPaths.length > 0 ? settings.diskPaths : [workspace.scratch?.anchor ?? ''],
  };
  const programs: Program[] = [];
  const status: Partial<LoadStatus> = {};
  const fail = (error: unknown) =>
    stop.aborted || context.end({ outcome: 'failed', message: `load: ${messageOf(error)}` });
  const start = async (part: Load) => {
    if (settings.diskPaths.length > 0) await checkChurnFolders(context, part);
    const onStatus = ({ memoryBytes, diskBytes }: LoadStatus) =>
      Object.assign(status, part.memoryBytes > 0 && { memoryBytes }, part.diskBytes > 0 && { diskBytes });
    const { program, ready, failed } = part.binary ? startInstalled(part, part.binary) : startBuiltIn(part, onStatus);
    programs.push(program);
    onAbort(stop, () => program.stop());
    await Promise.race([ready, failed.catch(fail)]);
  };

  waitForLock(BEACON, self, stop, () => false).catch(absent);
  // All but churn in the scratch folder belongs to the host, so of a task's runs only one applies it.
  const hostLock = `load of ${request.stateDir} ${self.task}`;
  if (await tryLock(hostLock, self)) await start(load);
  else {
    const ownChurn = settings.diskPaths.length === 0 ? load.diskBytes : 0;
    if (ownChurn > 0) await start({ ...load, cpus: 0, memoryBytes: 0 });
    waitForLock(hostLock, self, stop, () => false)
      .then((got) => ('fd' in got ? start({ ...load, diskBytes: load.diskBytes - ownChurn }) : undefined))
      .catch(fail);
  }

  const whole = new LoadMeter(load);
  let recent = whole;
  const report = () => {
    emit({ type: 'load', load: recent.read(status) });
    recent = new LoadMeter(load, status.diskBytes);
  };
  report();
  const timer = setInterval(report, request.task.interval * 1000);
  const done = new Promise<void>((resolve) => onAbort(stop, resolve)).then(async () => {
    clearInterval(timer);
    record.load = whole.read(status);
    await Promise.all(programs.map((program) => Promise.race([program.stop(), program.exited])));
  });
  return { done, written: () => status.diskBytes ?? 0 };
}
