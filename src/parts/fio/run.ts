// The fio part of a run.

import { type FileHandle, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { which } from '../../host/launch.ts';
import { explainScratchError } from '../../host/scratch.ts';
import { Sysfs } from '../../host/sysfs.ts';
import type { RunFolder } from '../../host/workspace.ts';
import { SUCCESS } from '../../model/record.ts';
import { sum } from '../../util/data.ts';
import { absent } from '../../util/errors.ts';
import type { Program } from '../../util/program.ts';
import { readAttribute } from '../../util/text.ts';
import { monotonicSeconds, within } from '../../util/time.ts';
import type { PartOutcome, PartRun, RunContext } from '../part.ts';
import { dataOps, mergeJobs } from './combine.ts';
import type { FioFault } from './execute.ts';
import { runFio } from './execute.ts';
import { followIntervals } from './intervals.ts';
import { prepareReplay } from './iolog.ts';
import type { FioNews } from './metrics.ts';
import type { JobPlan } from './plan.ts';
import type { FioResult, JobResult } from './result.ts';
import type { ReadyScratch } from './scratch-files.ts';
import { prepareScratch } from './scratch-files.ts';

const RECORDING_SECONDS = 120;
const RAMP_METER_MS = 100;

/** What a process has sent to storage. */
function writtenBy(pid: number | undefined): number {
  const [, bytes = 0] = /^write_bytes: (\d+)/m.exec(readAttribute(`/proc/${pid}/io`)) ?? [];
  return Number(bytes);
}

function reportedWrites(jobs: JobResult[]): number {
  const writes = dataOps(jobs).filter(([op]) => op === 'write' || op === 'mixed');
  return sum(writes.map(([, { bytes = 0 }]) => bytes));
}

/** Returns a function that gives what the disk has served since, beyond the jobs' own I/O. */
function watchOtherIo({ host, location, busyBefore }: RunContext) {
  const sysfs = new Sysfs(host.sysfs);
  const before = sysfs.counters(location.device);
  const began = monotonicSeconds();

  return (jobs: JobResult[]) => {
    const now = sysfs.counters(location.device);
    if (!before || !now) return undefined;

    const own = (key: 'ios' | 'bytes') => sum(dataOps(jobs).map(([, op]) => op[key] ?? 0));
    const others = (key: 'ios' | 'bytes') => Math.max(0, now[key] - before[key] - own(key));
    return { ios: others('ios'), bytes: others('bytes'), seconds: monotonicSeconds() - began, busy_before: busyBefore };
  };
}

export class FioRun implements PartRun {
  private files: ReadyScratch | undefined;
  private device: FileHandle | undefined;
  private folder: RunFolder | undefined;
  private pid: number | undefined;
  private prefilledBytes = 0;
  private jobBytes = 0;
  private outcome: Promise<PartOutcome> | undefined;

  constructor(
    private readonly plan: JobPlan,
    private readonly context: RunContext<FioNews>,
  ) {}

  async prepare(): Promise<void> {
    const { plan, context } = this;
    if (!which('fio')) throw new Error('fio is not installed, or not on the PATH; install the fio package');

    await this.openTarget();
    if (!plan.usesRunFolder) return;

    this.folder = await context.workspace.openFolder();
    for (const replay of plan.replays) {
      context.announce('reading the recording', RECORDING_SECONDS);
      prepareReplay(replay, this.folder.path, context.readTrace);
    }
  }

  go(): void {
    this.outcome = this.execute().finally(() => this.context.end(SUCCESS));
    // `finish` passes a failure on.
    this.outcome.catch(absent);
  }

  async finish(): Promise<PartOutcome> {
    try {
      return (await this.outcome) ?? { results: {} };
    } finally {
      await within(1, this.removeReplayLogs()).catch(absent);
    }
  }

  writtenBytes(): number {
    return this.prefilledBytes + this.jobBytes;
  }

  private async openTarget(): Promise<void> {
    const { plan, context } = this;
    const { target, location } = context;

    if (target.kind === 'directory') {
      const onWritten = (bytes: number) => {
        this.prefilledBytes += bytes;
      };
      this.files = await prepareScratch(plan, target.maxSize, context, onWritten).catch((error) => {
        throw explainScratchError(error, location);
      });
      return;
    }

    if (plan.writes) context.checkBudget(plan.mostWritten ?? 0);
    const allowWrite = plan.writes && target.kind === 'device' ? (target.allowWrite ?? '') : undefined;
    this.device = await context.workspace.openDevice(allowWrite);
  }

  private async removeReplayLogs(): Promise<void> {
    if (!this.folder) return;
    for (const { log } of this.plan.replays) await rm(join(this.folder.path, log), { force: true });
  }

  private launchFio(command: string, args: string[]): Program {
    const fio = this.context.launch(command, args, {
      cwd: this.files?.scratch.anchor ?? this.folder?.path ?? '/proc/self',
      // fio looks in TMPDIR for a file that asks for an extra report, and deletes it.
      env: { ...process.env, TMPDIR: '/proc/self', LC_ALL: 'C' },
      orphanSignal: 'KILL',
      fds: [this.device?.fd, this.folder?.handle.fd],
    });
    this.pid = fio.pid;
    return fio;
  }

  /** `bytes` is a total so far. */
  private noteWritten(bytes: number): void {
    if (this.plan.writes || this.files?.seed) this.jobBytes = Math.max(this.jobBytes, bytes);
  }

  /** How often fio must report while it runs, if at all. */
  private reportSeconds(): number | undefined {
    const { task, budgetLeft } = this.context;
    if (task.soak || task.abort_if) return task.interval;

    const mayOverspend = budgetLeft !== undefined && this.plan.mostWritten === undefined;
    return mayOverspend ? 1 : undefined;
  }

  private async execute(): Promise<PartOutcome> {
    const { plan, context } = this;
    const seconds = this.reportSeconds();
    const onReport = ({ jobs }: FioResult) => this.noteWritten(reportedWrites(jobs));
    const progress = seconds ? followIntervals(plan, context, seconds, onReport) : undefined;
    // Only a job with a ramp writes more than fio reports.
    const meterRamp = () => this.noteWritten(writtenBy(this.pid));
    const rampMeter = plan.ramps && plan.writes ? setInterval(meterRamp, RAMP_METER_MS) : undefined;

    const otherIo = watchOtherIo(context);
    const invocation = { plan, seed: Boolean(this.files?.seed), progress };
    const { result, fault } = await runFio(invocation, this.launchFio.bind(this), context.signal).finally(() => {
      progress?.stop();
      clearInterval(rampMeter);
    });
    const results = { fio: result, other_io: otherIo(result.jobs) };
    onReport(result);

    const underLoad = await context.isUnderLoad();
    if (!context.task.soak) context.tell({ jobs: mergeJobs(result.jobs), underLoad });

    if (!fault) await this.sealSeededFiles();
    return { results, fault: fault && this.withEvidence(fault) };
  }

  private async sealSeededFiles(): Promise<void> {
    if (!this.files?.seed || this.context.signal.aborted) return;
    for (const file of this.plan.files) await this.files.scratch.seal(file);
  }

  private withEvidence(fault: FioFault): FioFault {
    if (fault.outcome !== 'corrupt' || !this.plan.seedText) return fault;

    const path = `${this.files?.scratch.path}/${this.plan.files[0]?.name}`;
    return { ...fault, message: `${fault.message}; ${path} is kept as evidence, and deleting it starts afresh` };
  }
}
