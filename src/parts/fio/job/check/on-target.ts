// Whether checked jobs can run on one target, and what the user should know of how they will.

import type { Target } from '../../../../model/target.ts';
import { isReadOnlyDevice } from '../../../../model/target.ts';
import type { Problem } from '../../../../util/problems.ts';
import { type Findings, isAllowed, isOn, type Job } from '../read/jobs.ts';
import { DISTURBS_DEVICE } from '../render/render.ts';
import { shareFile } from '../render/scratch-layout.ts';
import type { FioSettings } from '../settings.ts';
import { directions, engineOf, isDirect, reallyWrites } from '../workload.ts';
import { ENGINES, OPTIONS } from './option-table.ts';

type Refuse = (key: string, message: string) => void;

function checkOptions(job: Job, target: Target, settings: FioSettings, refuse: Refuse, notices: Problem[]): void {
  const engine = engineOf(job);
  const onlyReadsDevice = target.kind !== 'directory' && !directions(job).writes && !directions(job).trims;
  const named = `target "${target.name}"`;

  for (const [key, { place }] of job.options) {
    const option = OPTIONS.get(key);
    const notice = (message: string) => notices.push({ ...place, message });

    if (option?.kind === 'placement' && key !== 'read_iolog') notice(`is mapped onto ${named}`);
    if (option?.kind === 'log' && isOn(job, key)) notice("lands in the run's own folder");
    if (onlyReadsDevice && DISTURBS_DEVICE.includes(key) && isOn(job, key)) {
      notice(`is left out: on ${named} it would flush or drop what other programs have cached`);
    }

    if (option?.kind === 'scratch' && target.kind !== 'directory' && isOn(job, key)) {
      refuse(key, `creates or removes files, and ${named} is a raw device; remove it, or use a directory target`);
    }
    const engines = option?.kind === 'workload' ? option.engines : undefined;
    if (engines && !engines.includes(engine) && !isAllowed(settings, 'ioengine')) {
      refuse(key, `does not apply to the ${engine} engine; remove it, or use ioengine=${engines[0]}`);
    }
  }
}

function checkOnDirectory(job: Job, named: string, refuse: Refuse): void {
  const { reads, writes, trims } = directions(job);
  if (isOn(job, 'fill_device')) {
    refuse('fill_device', `would fill the filesystem, past the max_size of ${named}; give a size instead`);
  }
  if (trims && (writes || reads)) {
    refuse('rw', `mixes trims with other I/O, which needs a raw device, and ${named} is a directory`);
  }

  const isZoned = (key: string, value = '') => (key === 'zonemode' ? value === 'zbd' : /^\d+z$/.test(value));
  const [zoned] = [...job.options].find(([key, { value }]) => isZoned(key, value)) ?? [];
  if (zoned) refuse(zoned, `needs a zoned block device, and ${named} is a directory`);
}

function keyThatNeedsFiles(job: Job, settings: FioSettings): string | undefined {
  if (job.options.has('read_iolog')) return 'read_iolog';
  if (ENGINES.get(engineOf(job))?.kind === 'scratch') return 'ioengine';
  return settings.profile === 'verify' ? 'verify' : undefined;
}

function checkOnDevice(job: Job, target: Target, settings: FioSettings, refuse: Refuse): void {
  const named = `target "${target.name}"`;
  const needsFiles = keyThatNeedsFiles(job, settings);
  if (needsFiles) {
    refuse(needsFiles, `works only on scratch files, and ${named} is a raw device; use a directory target`);
    return;
  }

  const { writes, trims } = directions(job);
  if (!(writes || trims) || !isReadOnlyDevice(target)) return;
  const does = `job "${job.name}" ${writes ? 'writes' : 'trims'}, but ${named} is`;
  if (target.kind === 'device') {
    const fix = 'use a directory target, or set its allow_write to the id that "diskprobe check" shows for the device';
    refuse('rw', `${does} a raw device that is opened read-only; ${fix}`);
  } else refuse('rw', `${does} discovered, and discovered disks are never written; use a directory target`);
}

/** Scratch files hold noise, so a job that checks what none has written would call a healthy disk corrupt. */
function checksUnwrittenData(job: Job, jobs: Job[]): boolean {
  const checks = (other: Job) => isOn(other, 'verify') || other.options.has('verify_pattern');
  if (!checks(job) || reallyWrites(job)) return false;

  const writesChecked = (other: Job) => reallyWrites(other) && (checks(other) || other.options.has('buffer_pattern'));
  return !jobs.some((other) => writesChecked(other) && shareFile(jobs, job, other));
}

export function checkOnTarget(
  jobs: Job[],
  target: Target,
  settings: FioSettings,
  { problems, notices }: Findings,
): void {
  for (const job of jobs) {
    const refuse: Refuse = (key, message) => problems.push({ ...(job.options.get(key)?.place ?? job.place), message });
    checkOptions(job, target, settings, refuse, notices);

    if (directions(job).reads && !isDirect(job)) {
      const message = `job "${job.name}" reads through the page cache; add direct=1 to measure the disk`;
      notices.push({ ...job.place, message });
    }

    if (target.kind !== 'directory') {
      checkOnDevice(job, target, settings, refuse);
      continue;
    }
    checkOnDirectory(job, `target "${target.name}"`, refuse);
    if (settings.profile !== 'verify' && checksUnwrittenData(job, jobs)) {
      refuse('verify', 'checks data that no job here writes; use "profile: verify" for data at rest');
    }
  }
}
