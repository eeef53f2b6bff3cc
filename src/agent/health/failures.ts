// What has failed outright on a disk, from its targets and their last runs.

import type { FailureSample } from '../../detect/samples.ts';
import type { Outcome } from '../../model/record.ts';
import type { TargetDevice } from '../disks/target-device.ts';

/** A run that ended longer ago has been told of already, and its error is left to age. */
const NEWS_MS = 60_000;

export interface LastEnd {
  task: string;
  outcome: Outcome;
  message?: string;
  finishedAt: number;
}

/** `lastRuns` has the last run of each task on the target devices. */
export function failuresOf(targetDevices: TargetDevice[], lastRuns: LastEnd[], now: number): FailureSample {
  const tell = (run: LastEnd | undefined) => (run ? `${run.task}: ${run.message ?? run.outcome}` : '');
  const errors = lastRuns.filter(({ outcome }) => outcome === 'io_error');
  const newError = errors.find(({ finishedAt }) => now - finishedAt < NEWS_MS);
  const missing = targetDevices.find(({ present }) => present === false);
  const what = missing?.discovered ? 'the disk' : `target ${missing?.target.name}`;

  // Until a target has been looked at, what was stored of it stands.
  const isKnown = targetDevices.every(({ present }) => present !== undefined);
  const corrupt = lastRuns.find(({ outcome }) => outcome === 'corrupt');
  if (!isKnown && !corrupt && !newError && !targetDevices.some(({ isStuck }) => isStuck)) return {};
  return {
    gone: missing ? `${what} is not there` : '',
    stuck: targetDevices.some(({ isStuck }) => isStuck) ? 'the disk does not answer: a killed run has not exited' : '',
    corrupt: tell(corrupt),
    errors: errors.length > 0 && !newError ? undefined : tell(newError),
  };
}
