// The load part of a run. Its locks end with its worker, which it shares with no other run.

import { stat } from 'node:fs/promises';
import { LOAD_BEACON, tryLock, waitForLock } from '../../host/lock.ts';
import { explainScratchError } from '../../host/scratch.ts';
import { SUCCESS } from '../../model/record.ts';
import { absent, messageOf, systemError } from '../../util/errors.ts';
import type { Program } from '../../util/program.ts';
import { after, onAbort } from '../../util/time.ts';
import type { PartOutcome, PartRun, RunContext } from '../part.ts';
import type { LoadStatus } from './generate.ts';
import { startBuiltIn, startInstalled } from './generators.ts';
import type { LoadResult } from './meter.ts';
import { LoadMeter } from './meter.ts';
import type { LoadPlan } from './plan.ts';
import { churnsInScratch } from './plan.ts';

const never = () => false;

export class LoadRun implements PartRun {
  private load: LoadPlan;
  private readonly programs: Program[] = [];
  private readonly status: Partial<LoadStatus> = {};
  private readonly timers: NodeJS.Timeout[] = [];
  private result: LoadResult | undefined;

  constructor(
    private readonly plan: LoadPlan,
    private readonly context: RunContext<LoadResult>,
  ) {
    this.load = plan;
  }

  async prepare(): Promise<void> {
    const { workspace, location, checkBudget, checkFreeSpace } = this.context;
    if (this.plan.diskBytes > 0) checkBudget(0);
    if (!churnsInScratch(this.plan)) return;

    try {
      if (location.filesystem?.readOnly) throw systemError('EROFS');
      const { anchor } = await workspace.openScratch();
      await checkFreeSpace(anchor, this.plan.diskBytes);
      this.load = { ...this.plan, diskPaths: [anchor] };
    } catch (error) {
      throw explainScratchError(error, location);
    }
  }

  async arm(): Promise<void> {
    const { load } = this;
    const { task, stateDir, signal } = this.context;
    const self = { task: task.name };
    waitForLock(LOAD_BEACON, self, signal, never).catch(absent);

    // All but churn in the scratch folder belongs to the host, so of a task's runs only one applies it.
    const hostLock = `load of ${stateDir} ${task.name}`;
    if (await tryLock(hostLock, self)) await this.generate(load);
    else {
      const ownChurn = churnsInScratch(this.plan) ? load.diskBytes : 0;
      if (ownChurn > 0) await this.generate({ ...load, cpus: 0, memoryBytes: 0 });

      const takeOver = () => this.generate({ ...load, diskBytes: load.diskBytes - ownChurn });
      waitForLock(hostLock, self, signal, never)
        .then((got) => ('fd' in got ? takeOver() : undefined))
        .catch((error) => this.fail(error));
    }
    this.measure();
  }

  go(): void {
    const { duration } = this.plan;
    if (duration) this.timers.push(after(duration, () => this.context.end(SUCCESS)));
  }

  async finish(): Promise<PartOutcome> {
    for (const timer of this.timers) clearTimeout(timer);
    await Promise.all(this.programs.map((program) => Promise.race([program.stop(), program.exited])));
    return { results: { load: this.result } };
  }

  writtenBytes(): number {
    return this.status.diskBytes ?? 0;
  }

  private fail(error: unknown): void {
    this.context.end({ outcome: 'failed', message: `load: ${messageOf(error)}` });
  }

  /** Only folders will do: lookbusy truncates and deletes a file, and a missing folder may be a missing mount. */
  private async checkChurnFolders(diskBytes: number): Promise<void> {
    const neededOn = new Map<number, number>();
    for (const path of this.plan.diskPaths) {
      const status = await stat(path).catch(absent);
      if (!status?.isDirectory()) throw new Error(`disk_paths: ${path} is not a folder; name one that exists`);

      const needed = (neededOn.get(status.dev) ?? 0) + diskBytes;
      neededOn.set(status.dev, needed);
      await this.context.checkFreeSpace(path, needed);
    }
  }

  /** Resolves once this share of the load is in place. */
  private async generate(share: LoadPlan): Promise<void> {
    if (share.diskBytes > 0) await this.checkChurnFolders(share.diskBytes);

    const onStatus = ({ memoryBytes, diskBytes }: LoadStatus) => {
      if (share.memoryBytes > 0) this.status.memoryBytes = memoryBytes;
      if (share.diskBytes > 0) this.status.diskBytes = diskBytes;
    };
    const { program, ready, failed } = share.binary
      ? startInstalled(share, share.binary)
      : startBuiltIn(share, onStatus);
    this.programs.push(program);
    onAbort(this.context.signal, () => program.stop());

    await Promise.race([ready, failed.catch((error) => this.fail(error))]);
  }

  private measure(): void {
    const { load, status } = this;
    const { task, signal, tell } = this.context;
    const whole = new LoadMeter(load);
    let recent = whole;

    const report = () => {
      tell(recent.read(status));
      recent = new LoadMeter(load, status.diskBytes);
    };
    report();
    const timer = setInterval(report, task.interval * 1000);

    onAbort(signal, () => {
      clearInterval(timer);
      this.result = whole.read(status);
    });
  }
}
