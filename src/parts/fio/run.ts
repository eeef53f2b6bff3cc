// The fio part of a run.

import { launch } from '../../host/launch.ts';
import type { Lock } from '../../host/lock.ts';
import { Sysfs } from '../../host/sysfs.ts';
import type { RunContext } from '../../model/protocol.ts';
import { sum } from '../../util/data.ts';
import type { Launch } from '../../util/program.ts';
import { readAttribute } from '../../util/text.ts';
import { monotonicSeconds } from '../../util/time.ts';
import type { Workspace } from '../../worker/workspace.ts';
import { loadIsOn } from '../load/run.ts';
import { dataOps, mergeJobs } from './combine.ts';
import { type FioFault, runFio } from './execute.ts';
import { followIntervals } from './intervals.ts';
import type { JobPlan } from './plan.ts';
import type { JobResult } from './result.ts';

const STDOUT_FD = 1;

/** What a process has sent to storage. Only a job with a ramp writes more than fio reports. */
const writtenBy = (pid: number | undefined) =>
  Number(/^write_bytes: (\d+)/m.exec(readAttribute(`/proc/${pid}/io`))?.[1] ?? 0);

export const bytesWritten = (jobs: JobResult[]): number =>
  sum(dataOps(jobs).map(([op, { bytes = 0 }]) => (op === 'write' || op === 'mixed' ? bytes : 0)));

/** Returns a function that gives what the disk has served since, beyond the jobs' own I/O. */
function watchOtherIo({ request }: RunContext, { location }: Workspace) {
  const sysfs = new Sysfs(request.host.sysfs);
  const before = sysfs.counters(location.device);
  const began = monotonicSeconds();
  return (jobs: JobResult[]) => {
    const now = sysfs.counters(location.device);
    const others = (key: 'ios' | 'bytes') =>
      Math.max(0, (now?.[key] ?? 0) - (before?.[key] ?? 0) - sum(dataOps(jobs).map(([, op]) => op[key] ?? 0)));
    return before && now
      ? { ios: others('ios'), bytes: others('bytes'), seconds: monotonicSeconds() - began }
      : undefined;
  };
}

export async function runFioPart(
  context: RunContext,
  plan: JobPlan,
  workspace: Workspace,
  locks: Lock[],
  stop: AbortSignal,
  onWritten: (bytes: number) => void,
): Promise<FioFault | undefined> {
  const { request, record, emit } = context;
  const { task } = request;
  let pid: number | undefined;
  const launchFio: Launch = (command, args) => {
    const fio = launch(command, args, {
      cwd: workspace.scratch?.anchor ?? workspace.folder?.path ?? '/proc/self',
      // fio looks in TMPDIR for a file that asks for an extra report, and deletes it.
      env: { ...process.env, TMPDIR: '/proc/self', LC_ALL: 'C' },
      orphanSignal: 'KILL',
      // With the locks and the pipe to the agent, a fio that cannot be killed keeps the disk shut.
      fds: [workspace.device?.fd, workspace.folder?.handle.fd, STDOUT_FD, ...locks.map(({ fd }) => fd)],
    });
    pid = fio.pid;
    return fio;
  };
  const rampMeter = plan.ramps && plan.writes ? setInterval(() => onWritten(writtenBy(pid)), 100) : undefined;
  const metered = request.budgetLeft !== undefined && plan.mostWritten === undefined;
  const seconds = task.soak || task.abort_if ? task.interval : metered ? 1 : undefined;
  const progress = seconds ? followIntervals(context, seconds) : undefined;

  const otherIo = watchOtherIo(context, workspace);
  const { result, fault } = await runFio({ plan, seed: workspace.seed, progress }, launchFio, stop);
  progress?.stop();
  clearInterval(rampMeter);
  record.fio = result;
  record.other_io = otherIo(result.jobs);
  record.under_load ||= await loadIsOn();
  if (!task.soak) emit({ type: 'io', jobs: mergeJobs(result.jobs), underLoad: record.under_load });
  if (workspace.seed && !fault && !stop.aborted) for (const file of plan.files) await workspace.scratch?.seal(file);
  if (fault?.outcome === 'corrupt' && plan.seedText) {
    fault.message += `; ${workspace.scratch?.path}/${plan.files[0]?.name} is kept as evidence, and deleting it starts afresh`;
  }
  return fault;
}
