// Makes a target ready for a run, and tidies it afterwards.
import { constants } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, rm, rmdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Location } from '../host/locate.ts';
import { tryLock } from '../host/lock.ts';
import { openDevice } from '../host/raw-device.ts';
import { Scratch, scratchPath } from '../host/scratch.ts';
import type { RunContext } from '../model/protocol.ts';
import { RunEnded } from '../model/record.ts';
import { sum } from '../util/data.ts';
import { absent, causeOf, codeOf } from '../util/errors.ts';
import { monotonicSeconds, within } from '../util/time.ts';
import { checkBudget, checkFreeSpace } from './guards.ts';

/** The longest that one step on a healthy target may take. */
const STEP_SECONDS = 30;

export function announce({ request, emit }: RunContext, doing: string): void {
  emit({ type: 'phase', doing, seconds: Math.min(STEP_SECONDS, request.timeoutSeconds) + 1 });
}

export class Workspace {
  scratch: Scratch | undefined;
  device: FileHandle | undefined;
  /** The run's own folder, for logs and kept traces. */
  folder: { path: string; handle: FileHandle } | undefined;
  /** The verify profile has no checksummed file yet. */
  seed = false;

  constructor(
    private readonly context: RunContext,
    readonly location: Location,
  ) {}

  async prepare(): Promise<void> {
    const { target, plan, task, host } = this.context.request;
    announce(this.context, 'opening the target');
    const churns = Boolean(task.load?.diskBytes && task.load.diskPaths.length === 0);
    if (target.kind === 'directory' && (plan || churns)) {
      await this.prepareScratch(target.maxSize, churns ? (task.load?.diskBytes ?? 0) : 0).catch((error) => {
        if (!codeOf(error)) throw error;
        const fix = codeOf(error) === 'EACCES' ? `; let the agent's user write to ${target.path}` : '';
        throw Object.assign(new Error(`cannot prepare ${scratchPath(this.location)}: ${causeOf(error)}${fix}`), {
          code: codeOf(error),
        });
      });
    } else {
      checkBudget(this.context, 0);
      if (plan)
        this.device = await openDevice(
          this.location,
          plan.writes && target.kind === 'device' ? (target.allowWrite ?? '') : undefined,
          host,
        );
    }
    if (plan?.usesRunFolder || task.trace?.keep) await this.openFolder(Boolean(plan?.usesRunFolder));
  }

  private async prepareScratch(maxSize: number, churnBytes: number): Promise<void> {
    const { context } = this;
    const { plan } = context.request;
    const files = plan?.files ?? [];
    if (this.location.filesystem?.readOnly && (plan?.writes || churnBytes > 0))
      throw Object.assign(new Error(), { code: 'EROFS' });
    const scratch = await Scratch.open(this.location, true);
    this.scratch = scratch;
    await scratch.sweep();
    const missing = await scratch.missing(files);
    this.seed = Boolean(plan?.seedText) && missing.length > 0;
    const cut = plan?.seedText && !this.seed ? await scratch.truncated(files) : undefined;
    if (cut)
      throw new RunEnded({
        outcome: 'corrupt',
        message: `${join(scratch.path, cut.name)} is shorter than it was written`,
      });

    const prefills = missing.filter((file) => file.prefill);
    checkBudget(context, sum((this.seed ? files : prefills).map(({ bytes }) => bytes)));
    // Appending jobs grow their files past what is laid out.
    const extra = churnBytes + (plan?.scratchBytes ?? 0) - sum(files.map(({ bytes }) => bytes));
    await scratch.makeRoom(files, this.seed ? files : missing, maxSize - extra);
    await checkFreeSpace(context, scratch.anchor, sum(missing.map(({ bytes }) => bytes)) + extra);
    let announced = 0;
    for (const file of prefills) {
      // A large file takes long on a healthy disk, so the deadline holds for each step, not for all.
      await scratch.fill(file, plan?.direct ?? false, context.signal, (bytes) => {
        context.record.written_bytes = (context.record.written_bytes ?? 0) + bytes;
        if (monotonicSeconds() - announced < 0.25) return;
        announced = monotonicSeconds();
        announce(context, 'writing the scratch file');
      });
    }
  }

  private async openFolder(required: boolean): Promise<void> {
    const { request, record } = this.context;
    const path = join(request.stateDir, 'runs', record.id);
    const create = async () => {
      // Tells an agent that starts meanwhile that this folder is no leftover.
      await tryLock(`runs/${record.id}`, { task: record.task });
      await mkdir(path, { recursive: true, mode: 0o700 });
      return open(path, constants.O_RDONLY | constants.O_DIRECTORY);
    };
    try {
      this.folder = { path, handle: await within(2, create()) };
    } catch (error) {
      const message = `cannot create the run's folder ${path}: ${causeOf(error)}`;
      if (required) throw new Error(message);
      record.warnings = [...(record.warnings ?? []), message];
    }
  }

  async tidy(): Promise<void> {
    await this.scratch?.sweep().catch(absent);
    if (!this.folder) return;
    const { path } = this.folder;
    for (const { log } of this.context.request.plan?.replays ?? []) await rm(join(path, log), { force: true });
    const names = await readdir(path);
    if (names.length === 0) return rmdir(path);
    const sizes = await Promise.all(names.map(async (name) => (await stat(join(path, name))).size));
    this.context.record.files = { folder: path, names, bytes: sum(sizes) };
  }
}
