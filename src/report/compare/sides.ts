// Reads one side of a comparison: a file, or a folder of them.

import { statSync } from 'node:fs';
import type { RunRecord } from '../../model/record.ts';
import { wasInterrupted } from '../../model/record.ts';
import type { JobResult } from '../../parts/fio/output/result.ts';
import { groupBy } from '../../util/data.ts';
import { messageOf } from '../../util/errors.ts';
import { filesIn, readSaved } from '../read.ts';
import { ARCHIVE, EMPTY, UNKNOWN_KIND } from '../read-fio.ts';
import { optionsInJobFile, type Settings, settingsOf } from './settings.ts';

/** One run of fio. */
export interface ComparedRun {
  jobs: JobResult[];
  settings: Settings;
}

export interface Side {
  name: string;
  runs: ComparedRun[];
  /** How many runs ended in an error. Their figures are left out. */
  failed: number;
  warnings: string[];
}

function runOfRecord({ fio, disks = [] }: RunRecord): ComparedRun {
  const ofDisks = (key: 'model' | 'firmware') => disks.map((disk) => disk[key]).join(', ');
  const about = { fio: fio?.version, model: ofDisks('model'), firmware: ofDisks('firmware') };
  return { jobs: fio?.jobs ?? [], settings: { ...optionsInJobFile(fio?.job_file ?? ''), ...about } };
}

function addRecords(side: Side, records: RunRecord[]): void {
  for (const record of records) {
    const saysNothing = record.outcome === 'skipped' || wasInterrupted(record) || record.missed_disk;
    if (saysNothing)
      side.warnings.push(`run ${record.id} was skipped, cut short or served by a cache, and is left out`);
    else if (record.outcome !== 'success') side.failed++;
    else if (record.fio) side.runs.push(runOfRecord(record));
  }
}

/** Throws for a file that cannot be read. */
function addFile(side: Side, file: string): void {
  const { runs: records, fio, fioOptions, warnings, failures } = readSaved([file]);
  if (failures[0]) throw new Error(failures[0]);
  side.warnings.push(...warnings);
  addRecords(side, records);
  if (!fio) return;

  const settings = { ...settingsOf(fioOptions), fio: fio.version };
  for (const jobs of groupBy(fio.jobs, ({ host = '' }) => host).values()) {
    if (jobs.some(({ error }) => error)) side.failed++;
    else side.runs.push({ jobs, settings });
  }
}

/** An empty file under such a name is of a fio that did not finish. */
const RESULT_NAME = /\.json$/;

function addFolder(side: Side, folder: string): void {
  for (const path of filesIn(folder)) {
    try {
      addFile(side, path);
    } catch (error) {
      const message = messageOf(error);
      side.warnings.push(`left out: ${message}`);
      // Job files, notes, logs and archives lie beside the results.
      const strays = [UNKNOWN_KIND, ARCHIVE, ...(RESULT_NAME.test(path) ? [] : [EMPTY])];
      if (!strays.some((cause) => message.endsWith(cause))) side.failed++;
    }
  }
}

export function readSide(name: string): Side {
  const side: Side = { name, runs: [], failed: 0, warnings: [] };
  if (name !== '-' && statSync(name, { throwIfNoEntry: false })?.isDirectory()) addFolder(side, name);
  else addFile(side, name);

  if (side.runs.length + side.failed > 0) return side;
  throw new Error(`${name} has no finished run of fio; name run records or fio's output, or a folder of them`);
}
