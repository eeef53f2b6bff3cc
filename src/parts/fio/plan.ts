// Fits checked jobs onto one target, and writes the job file that fio will get.

import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import type { ScratchFile } from '../../host/scratch.ts';
import { perCpuFiles } from '../../host/trace-files.ts';
import type { Target } from '../../model/target.ts';
import { fingerprint, sum } from '../../util/data.ts';
import type { Planning } from '../part.ts';
import { type Findings, isAllowed, isOn, type Job, optionOf, readJobs } from './jobs.ts';
import { ENGINES, OPTIONS } from './option-table.ts';
import { layOut, type Placed } from './scratch-layout.ts';
import type { FioSettings } from './settings.ts';
import { amountOf, copiesOf, directions, isDirect, longestSeconds, mostWritten } from './workload.ts';

/**
 * fio inherits the device and the run's folder as open descriptors, and runs inside the scratch
 * folder. No user's path needs quoting, and none can be swapped after it was checked.
 */
export const DEVICE_FD = 3;
export const RUN_FOLDER_FD = 4;
export const RUN_FOLDER = `/proc/self/fd/${RUN_FOLDER_FD}`;
const MAX_THREADS = 1024;

export interface Replay {
  source: string;
  /** The log to write into the run's folder, and the scratch file that it must name. */
  log: string;
  file: string;
  bytes: number;
  /** The share of the recorded pace; Infinity for no pauses. */
  speed: number;
}

export interface JobPlan {
  text: string;
  /** The verify profile's first run, which writes the blocks that later runs check. */
  seedText?: string;
  /** The user's name for each job in the text. */
  names: [inFile: string, original: string][];
  files: ScratchFile[];
  scratchBytes: number;
  replays: Replay[];
  writes: boolean;
  /** Whether fio itself can be told to refuse all writes. */
  readOnly: boolean;
  direct: boolean;
  verifies: boolean;
  /** It does no I/O for a time on purpose. */
  pauses: boolean;
  /** It does I/O that fio's report leaves out. */
  ramps: boolean;
  usesRunFolder: boolean;
  /** It has options that `allow` let through, which may start processes. */
  unchecked: boolean;
  seconds?: number;
  /** Undefined where only the disk's speed limits it. */
  mostWritten?: number;
}

/** Safe in a job file and as a file name. Names that differ still do. */
function plainName(name: string): string {
  const plain = name
    .replace(/[^\w%+=@,-]/g, '_')
    .replace(/^(?=global|-)/i, '_')
    .slice(0, 100);
  return plain === name ? name : `${plain}-${fingerprint(name).slice(0, 6)}`;
}

function checkFit(job: Job, target: Target, settings: FioSettings, { problems, notices }: Findings): void {
  const at = (key: string) => job.options.get(key)?.place ?? job.place;
  const refuse = (key: string, message: string) => problems.push({ ...at(key), message });
  const { reads, writes, trims } = directions(job);
  const engine = optionOf(job, 'ioengine') ?? 'psync';
  const named = `target "${target.name}"`;

  for (const [key, { place }] of job.options) {
    const option = OPTIONS.get(key);
    if (option?.kind === 'placement' && key !== 'read_iolog')
      notices.push({ ...place, message: `is mapped onto ${named}` });
    if (option?.kind === 'log' && isOn(job, key)) notices.push({ ...place, message: "lands in the run's own folder" });
    if (option?.kind === 'scratch' && target.kind !== 'directory' && isOn(job, key)) {
      refuse(key, `creates or removes files, and ${named} is a raw device; remove it, or use a directory target`);
    }
    if (
      option?.kind === 'workload' &&
      option.engines &&
      !option.engines.includes(engine) &&
      !isAllowed(settings, 'ioengine')
    ) {
      refuse(key, `does not apply to the ${engine} engine; remove it, or use ioengine=${option.engines[0]}`);
    }
  }
  if (reads && !isDirect(job)) {
    notices.push({
      ...job.place,
      message: `job "${job.name}" reads through the page cache; add direct=1 to measure the disk`,
    });
  }
  if (target.kind === 'directory') {
    if (isOn(job, 'fill_device'))
      refuse('fill_device', `would fill the filesystem, past the max_size of ${named}; give a size instead`);
    if (trims && (writes || reads))
      refuse('rw', `mixes trims with other I/O, which needs a raw device, and ${named} is a directory`);
    const zoned = [...job.options].find(([key, { value }]) =>
      key === 'zonemode' ? value === 'zbd' : /^\d+z$/.test(value ?? ''),
    );
    if (zoned) refuse(zoned[0], `needs a zoned block device, and ${named} is a directory`);
    return;
  }
  const rawFault = job.options.has('read_iolog')
    ? 'read_iolog'
    : ENGINES.get(engine)?.kind === 'scratch'
      ? 'ioengine'
      : undefined;
  if (rawFault || settings.profile === 'verify') {
    refuse(rawFault ?? 'verify', `works only on scratch files, and ${named} is a raw device; use a directory target`);
  } else if ((writes || trims) && !(target.kind === 'device' && target.allowWrite)) {
    const way =
      target.kind === 'device' ? ', or set its allow_write to the id that "diskprobe check" shows for the device' : '';
    const kind =
      target.kind === 'device'
        ? 'a raw device that is opened read-only'
        : 'discovered, and discovered disks are never written';
    refuse(
      'rw',
      `job "${job.name}" ${writes ? 'writes' : 'trims'}, but ${named} is ${kind}; use a directory target${way}`,
    );
  }
}

function replayOf(job: Job, index: number, { options, regionBytes }: Placed): Replay[] {
  const log = job.options.get('read_iolog');
  const file = options.find(([key]) => key === 'filename')?.[1];
  if (!log || !file) return [];
  const speed = isOn(job, 'replay_no_stall') ? Infinity : (amountOf(job, 'replay_time_scale') || 100) / 100;
  return [
    {
      source: resolve(dirname(log.place.file), log.value ?? ''),
      log: `replay-${index}.iolog`,
      file,
      bytes: regionBytes,
      speed,
    },
  ];
}

function renderJob(job: Job, index: number, placement: [string, string][], onDirectory: boolean): string {
  const options = new Map<string, string | undefined>();
  if (!['gtod_reduce', 'disable_lat'].some((key) => isOn(job, key))) options.set('lat_percentiles', '1');
  if (isOn(job, 'verify')) options.set('verify_state_save', '0');
  for (const [key, { value }] of job.options) {
    const kind = OPTIONS.get(key)?.kind;
    if (kind === 'placement' || ['name', 'description', 'thread'].includes(key)) continue;
    if (job.filenames.length > 0 && key === 'nrfiles') continue;
    if (kind === 'log' && key.startsWith('write_')) {
      const name = plainName(basename(value || job.name));
      options.set(key, `${RUN_FOLDER}/${key === 'write_iolog' ? `${name}.${index}.iolog` : name}`);
    } else options.set(key, key === 'wait_for' ? plainName(value ?? '') : value);
  }
  // fio can discard only on devices. Punching holes is what a trim means for a file.
  if (onDirectory && directions(job).trims) options.set('ioengine', 'falloc');
  const replayed = job.options.has('read_iolog');
  if (replayed) options.set('read_iolog', `${RUN_FOLDER}/replay-${index}.iolog`);
  for (const [key] of placement) options.delete(key);
  const lines = [...options, ...(replayed ? [] : placement)].map(([key, value]) =>
    value === undefined ? key : `${key}=${value}`,
  );
  return [`[${plainName(job.name)}]`, ...lines, ''].join('\n');
}

function planJobs(jobs: Job[], target: Target, settings: FioSettings, findings: Findings): JobPlan | undefined {
  const [first] = jobs;
  if (target.kind === 'host' || !first) return undefined;
  const { problems } = findings;
  if (sum(jobs.map(copiesOf)) > MAX_THREADS) {
    problems.push({
      ...first.place,
      message: `the jobs start more than the limit of ${MAX_THREADS} threads; lower numjobs`,
    });
    return undefined;
  }
  for (const job of jobs) checkFit(job, target, settings, findings);
  const onDirectory = target.kind === 'directory';
  const keepsChecksums = settings.profile === 'verify';
  const writes = jobs.some((job) => directions(job).writes || directions(job).trims);
  const checker = jobs.find((job) => isOn(job, 'verify') && (!writes || isOn(job, 'verify_only')));
  if (onDirectory && checker && !keepsChecksums) {
    const place = checker.options.get('verify')?.place ?? checker.place;
    problems.push({ ...place, message: 'checks data that no job here writes; use "profile: verify" for data at rest' });
  }

  const { files, placed, total } = onDirectory
    ? layOut(jobs, target, keepsChecksums, problems)
    : { files: [], placed: [], total: 0 };
  const onDevice: [string, string][] = [
    ['filename', `/proc/self/fd/${DEVICE_FD}`],
    ['allow_file_create', '0'],
  ];
  const render = (extra: [string, string][]) =>
    jobs
      .map((job, index) => renderJob(job, index, [...(placed[index]?.options ?? onDevice), ...extra], onDirectory))
      .join('\n');
  const written = jobs.map((job, index) => mostWritten(job, placed[index]?.regionBytes ?? amountOf(job, 'size')));
  const has = (kind: string) =>
    jobs.some((job) => [...job.options.keys()].some((key) => OPTIONS.get(key)?.kind === kind && isOn(job, key)));
  const replays = jobs.flatMap((job, index) => (placed[index] ? replayOf(job, index, placed[index]) : []));
  return {
    text: render([]),
    // A runtime would leave the first pass unfinished, and the rest of the file would read as corrupt.
    seedText: keepsChecksums
      ? render([
          ['rw', 'write'],
          ['end_fsync', '1'],
          ['runtime', '0'],
          ['time_based', '0'],
          ['number_ios', '0'],
          ['io_size', '0'],
        ])
      : undefined,
    names: jobs.map((job) => [plainName(job.name), job.name]),
    files,
    scratchBytes: total,
    replays,
    writes,
    readOnly: !writes && files.every(({ name }) => !name.startsWith('temp')),
    direct: jobs.some(isDirect),
    verifies: jobs.some((job) => isOn(job, 'verify') || job.options.has('verify_pattern')),
    pauses: replays.length > 0 || jobs.some((job) => isOn(job, 'thinktime')),
    ramps: jobs.some((job) => isOn(job, 'ramp_time')),
    usesRunFolder: has('log') || replays.length > 0,
    unchecked: settings.allow.length > 0,
    seconds: longestSeconds(jobs),
    mostWritten: written.includes(undefined) ? undefined : sum(written.map(Number)),
  };
}

export function planOnTargets(settings: FioSettings, planning: Planning): (JobPlan | undefined)[] {
  const { targets, place, problems } = planning;
  const jobs = readJobs(planning.task, settings, planning, planning);
  if (problems.length > 0) return [];

  const plans = targets.map((target) => planJobs(jobs, target, settings, planning));
  for (const { source } of plans.flatMap((plan) => plan?.replays ?? [])) {
    if (existsSync(source) || perCpuFiles(source).length > 0) continue;
    problems.push({ ...place('replay'), message: `cannot replay ${source}: no such file; check the path` });
  }
  return plans;
}

/** Changes when what the job measures does, and its baselines then start afresh. */
export const definitionOf = (plan: JobPlan | undefined): string => fingerprint([plan?.text, plan?.replays]);
