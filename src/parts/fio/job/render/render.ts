// Writes the job file that fio gets.

import { basename } from 'node:path';
import { fingerprint } from '../../../../util/data.ts';
import { OPTIONS } from '../check/option-table.ts';
import { isOn, type Job, optionOf } from '../read/jobs.ts';
import { directions } from '../workload.ts';

/**
 * fio inherits the device and the run's folder as open descriptors, and runs inside the scratch
 * folder. No user's path needs quoting, and none can be swapped after it was checked.
 */
export const DEVICE = '/proc/self/fd/3';
export const RUN_FOLDER = '/proc/self/fd/4';

/** On a device, fio's `invalidate` syncs the filesystem that is on it and drops its cache. */
export const DISTURBS_DEVICE = [
  'invalidate',
  'pre_read',
  'end_fsync',
  'fsync_on_close',
  'fsync',
  'fdatasync',
  'sync_file_range',
];

/** A bare flag has no value. */
export type Options = Map<string, string | undefined>;

/** Safe in a job file and as a file name. Names that differ still do. */
export function plainName(name: string): string {
  const plain = name
    .replace(/[^\w%+=@,-]/g, '_')
    .replace(/^(?=global|-)/i, '_')
    .slice(0, 100);
  return plain === name ? name : `${plain}-${fingerprint(name).slice(0, 6)}`;
}

function logPath(job: Job, index: number, key: string): string {
  const name = plainName(basename(optionOf(job, key) || job.name));
  return `${RUN_FOLDER}/${key === 'write_iolog' ? `${name}.${index}.iolog` : name}`;
}

/** The job with every path the agent's own, and its values as the user spelled them. */
export function confine(job: Job, index: number, placement: [string, string][], onDirectory: boolean): Options {
  const options: Options = new Map();
  if (!['gtod_reduce', 'disable_lat'].some((key) => isOn(job, key))) options.set('lat_percentiles', '1');
  if (isOn(job, 'verify')) options.set('verify_state_save', '0');

  for (const [key, { value }] of job.options) {
    const kind = OPTIONS.get(key)?.kind;
    if (kind === 'placement' || ['name', 'description', 'thread'].includes(key)) continue;
    if (job.filenames.length > 0 && key === 'nrfiles') continue;

    if (kind === 'log' && key.startsWith('write_')) options.set(key, logPath(job, index, key));
    else options.set(key, key === 'wait_for' ? plainName(value ?? '') : value);
  }

  // fio can discard only on devices. Punching holes is what a trim means for a file.
  if (onDirectory && directions(job).trims) options.set('ioengine', 'falloc');
  if (job.options.has('read_iolog')) options.set('read_iolog', `${RUN_FOLDER}/replay-${index}.iolog`);
  for (const [key] of placement) options.delete(key);
  return options;
}

export function mapValues(options: Options, map: (key: string, value: string) => string): Options {
  return new Map([...options].map(([key, value]) => [key, value && map(key, value)]));
}

export function renderJob(name: string, options: Options, placement: [string, string][]): string {
  const lines = [...options, ...placement].map(([key, value]) => (value === undefined ? key : `${key}=${value}`));
  return [`[${name}]`, ...lines, ''].join('\n');
}
