// Gets the scratch folder ready for a plan's jobs.

import { join } from 'node:path';
import type { Scratch, ScratchFile } from '../../../host/scratch.ts';
import { RunEnded } from '../../../model/record.ts';
import { sum } from '../../../util/data.ts';
import { systemError } from '../../../util/errors.ts';
import { monotonicSeconds } from '../../../util/time.ts';
import type { RunContext } from '../../part.ts';
import type { JobPlan } from '../job/plan.ts';
import { versionRank } from '../output/result.ts';
import { auditForeignFile } from './verify-file.ts';
import { installedVersion, versionsVerifyHeaders } from './version.ts';

const ANNOUNCE_SECONDS = 0.25;

const bytesOf = (files: ScratchFile[]) => sum(files.map(({ bytes }) => bytes));

export interface ReadyScratch {
  scratch: Scratch;
  /** The verify profile has no checksummed file yet. */
  isFirstWrite: boolean;
  warning?: string;
}

function damaged(scratch: Scratch, file: ScratchFile, how: string): RunEnded {
  const message = `${join(scratch.path, file.name)} ${how}; it is kept as evidence, and deleting it starts afresh`;
  return new RunEnded({ outcome: 'corrupt', message });
}

/** Throws on damage. Returns why the files must be written afresh, if they must. */
async function checkSeededFiles(scratch: Scratch, { files, text }: JobPlan): Promise<string | undefined> {
  const cut = await scratch.truncated(files);
  if (cut) throw damaged(scratch, cut, 'is shorter than it was written');

  const version = await installedVersion();
  if (!version) return undefined;
  const fioVersions = versionsVerifyHeaders(versionRank(version));
  const isPartlyWritten = /^size=/m.test(text) && /^filesize=/m.test(text);
  const isOdd = /^(bsrange|bssplit|offset|verify_offset|verify_pattern|zone)/m.test(text);
  const checkable = /^verify=crc32c/m.test(text) && !isOdd && !isPartlyWritten;

  let reason: string | undefined;
  for (const file of files) {
    const handle = await scratch.openToRead(file);
    const audit = await auditForeignFile(handle, fioVersions, checkable).finally(() => handle.close());
    if (typeof audit === 'object')
      throw damaged(scratch, file, `differs from what was written at byte ${audit.damagedAt}`);
    if (audit === 'own') continue;

    const wasDamaged = audit === 'unchecked' && (await scratch.sealOf(file)).damaged;
    if (wasDamaged) throw damaged(scratch, file, 'was found damaged by the fio that wrote it');

    const found = audit === 'intact' ? 'checked, found intact and ' : 'left unchecked and ';
    reason = `${version} cannot read the headers of the fio that wrote the verify file, so it was ${found}reseeded`;
  }
  return reason;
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
  const isWritten = plan.firstWriteText !== undefined && missing.length === 0;
  const warning = isWritten ? await checkSeededFiles(scratch, plan) : undefined;
  const isFirstWrite = plan.firstWriteText !== undefined && (!isWritten || warning !== undefined);

  const prefills = missing.filter((file) => file.prefill);
  const writtenFirst = bytesOf(isFirstWrite ? files : prefills);
  if (writtenFirst > 0 || plan.writes) context.checkBudget(writtenFirst + (plan.mostWritten ?? 0));

  // Appending jobs grow their files past what is laid out, and other parts have files of their own.
  const extra = (context.needs.scratchBytes ?? 0) - bytesOf(files);
  await scratch.makeRoom(files, isFirstWrite ? files : missing, maxSize - extra);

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

  return { scratch, isFirstWrite, warning };
}
