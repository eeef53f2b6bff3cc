// Which jobs share a file, as plain fio would name them.

import { normalize } from 'node:path';
import { type Job, optionOf } from '../read/jobs.ts';
import { amountOf, copiesOf } from '../workload.ts';

/** One scratch file: its group, and its place in it. */
export interface Slot {
  group: string;
  copy: number;
  file: number;
}

export interface FileUse {
  job: Job;
  /** The files that it names, which all its copies share. Empty where a format names them. */
  named: Slot[];
  /** The group that its format makes. */
  format?: { group: string; perCopy: boolean; files: number };
}

const directoriesOf = (job: Job) => (optionOf(job, 'directory') || '.').split(/(?<!\\):/);
const pathOf = (name: string, directory = '.') => normalize(name.startsWith('/') ? name : `${directory}/${name}`);
const expand = (format: string, copy: number, file: number) =>
  format.replaceAll('$jobnum', String(copy)).replaceAll('$filenum', String(file));

function useOf(job: Job, index: number): FileUse {
  const alone = (group: string) => ({ group, copy: 0, file: 0 });
  if (job.options.has('read_iolog')) return { job, named: [alone(`log ${index}`)] };

  // The copies of a job take the directories of a list in turn.
  const directories = directoriesOf(job).slice(0, copiesOf(job));
  const isSpread = new Set(directories).size > 1;
  const names = job.filenames.length > 0 ? job.filenames : [optionOf(job, 'opendir') ?? []].flat();
  const isSpreadFile = isSpread && names.length === 1 && !names[0]?.startsWith('/');
  if (names.length > 0 && !isSpreadFile)
    return { job, named: names.map((name) => alone(pathOf(name, directories[0]))) };

  // fio names files after the section, whatever `name` says.
  const given = names[0] ?? optionOf(job, 'filename_format') ?? '$jobname.$jobnum.$filenum';
  const group = pathOf(given.replaceAll('$jobname', job.section), directories.join(':'));
  const perCopy = isSpread || given.includes('$jobnum');
  const files = given.includes('$filenum') ? amountOf(job, 'nrfiles') || 1 : 1;
  const isOneFile = files === 1 && (!perCopy || copiesOf(job) === 1);
  return isOneFile
    ? { job, named: [alone(expand(group, 0, 0))] }
    : { job, named: [], format: { group, perCopy, files } };
}

export function countOfFiles({ job, named, format }: FileUse): number {
  return format ? format.files * (format.perCopy ? copiesOf(job) : 1) : named.length;
}

/** Those of one copy of the job, or of all. */
export function slotsOf({ job, named, format }: FileUse, onlyCopy?: number): Slot[] {
  if (!format) return named;
  const { group, perCopy, files } = format;
  const copies = !perCopy ? [0] : onlyCopy === undefined ? [...Array(copiesOf(job)).keys()] : [onlyCopy];
  return copies.flatMap((copy) => Array.from({ length: files }, (_, file) => ({ group, copy, file })));
}

export const groupsOf = ({ named, format }: FileUse): string[] =>
  format ? [format.group] : named.map(({ group }) => group);

/** `clash` is a job whose format gives some of another format's names, which scratch files cannot follow. */
export function fileUsesOf(jobs: Job[], mostFiles: number): { uses: FileUse[]; clash?: Job } {
  const uses = jobs.map(useOf);
  const byName = new Map<string, Slot>();
  let clash: Job | undefined;

  for (const use of uses.filter((one) => one.format && countOfFiles(one) <= mostFiles)) {
    for (const slot of slotsOf(use)) {
      const name = expand(slot.group, slot.copy, slot.file);
      if ((byName.get(name) ?? slot).group !== slot.group) clash ??= use.job;
      if (byName.size <= mostFiles && !byName.has(name)) byName.set(name, slot);
    }
  }
  // A name that a format gives too is that very file.
  for (const use of uses) use.named = use.named.map((slot) => byName.get(slot.group) ?? slot);
  return { uses, clash };
}
