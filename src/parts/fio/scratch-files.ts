// Gets the scratch folder ready for a plan's jobs.

import { join } from 'node:path';
import type { Scratch, ScratchFile } from '../../host/scratch.ts';
import { RunEnded } from '../../model/record.ts';
import { sum } from '../../util/data.ts';
import { systemError } from '../../util/errors.ts';
import { monotonicSeconds } from '../../util/time.ts';
import type { RunContext } from '../part.ts';
import type { JobPlan } from './plan.ts';

const ANNOUNCE_SECONDS = 0.25;

const bytesOf = (files: ScratchFile[]) => sum(files.map(({ bytes }) => bytes));

export interface ReadyScratch {
  scratch: Scratch;
  /** The verify profile has no checksummed file yet. */
  seed: boolean;
}

async function checkWhole(scratch: Scratch, files: ScratchFile[]): Promise<void> {
  const cut = await scratch.truncated(files);
  if (!cut) return;
  throw new RunEnded({ outcome: 'corrupt', message: `${join(scratch.path, cut.name)} is shorter than it was written` });
}

export async function prepareScratch(
  plan: JobPlan,
  maxSize: number,
  context: RunContext,
  onWritten: (bytes: number) => void,
): Promise<ReadyScratch> {
  const { files } = plan;
  if (context.location.filesystem?.readOnly && plan.writes) throw systemError('EROFS');

  const scratch = await context.workspace.openScratch();
  const missing = await scratch.missing(files);
  const seed = Boolean(plan.seedText) && missing.length > 0;
  if (plan.seedText && !seed) await checkWhole(scratch, files);

  const prefills = missing.filter((file) => file.prefill);
  const writtenFirst = bytesOf(seed ? files : prefills);
  if (writtenFirst > 0 || plan.writes) context.checkBudget(writtenFirst + (plan.mostWritten ?? 0));

  // Appending jobs grow their files past what is laid out, and other parts have files of their own.
  const extra = (context.needs.scratchBytes ?? 0) - bytesOf(files);
  await scratch.makeRoom(files, seed ? files : missing, maxSize - extra);

  const needed = bytesOf(missing) + extra;
  const keepsFloor = plan.writes && context.task.guards.min_free;
  if (needed > 0 || keepsFloor) await context.checkFreeSpace(scratch.anchor, needed);

  let announcedAt = 0;
  const onStep = (bytes: number) => {
    onWritten(bytes);
    // A large file takes long on a healthy disk, so the deadline holds for each step, not for all.
    if (monotonicSeconds() - announcedAt < ANNOUNCE_SECONDS) return;
    announcedAt = monotonicSeconds();
    context.announce('writing the scratch file');
  };
  for (const file of prefills) await scratch.fill(file, plan.direct, context.signal, onStep);

  return { scratch, seed };
}
