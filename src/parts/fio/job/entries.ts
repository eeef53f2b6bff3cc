// How the jobs of a plan turn up in fio's report, and when each ran.

import type { Target } from '../../../model/target.ts';
import { isReadOnlyDevice } from '../../../model/target.ts';
import { entriesOf, largest } from '../../../util/data.ts';
import type { Problem } from '../../../util/problems.ts';
import type { JobResult } from '../output/result.ts';
import { ENGINES } from './check/option-table.ts';
import { isOn, type Job, optionOf } from './read/jobs.ts';
import { directions, engineOf, isDirect, secondsOf, syncs } from './workload.ts';

const NAMED_MEMBERS = 4;

/** One entry of fio's report: a job, or several that `group_reporting` joins. */
export interface Entry {
  /** Its first job's name in the file that fio gets. */
  section: string;
  /** The user's name for it. */
  name: string;
  /** Entries of a later stage start when those before have ended. */
  stage: number;
  waitsFor?: string;
  delaySeconds: number;
  /** Its members may run one after another, or start this far apart. fio reports only the longest one's runtime. */
  turns: number;
  spreadSeconds: number;
  onlyReads: boolean;
  /** It reads back after it has written, and not meanwhile. */
  readsBack: boolean;
  /** What of its I/O must reach the device for its figures to be the disk's. */
  reaches: { reads: boolean; writes: boolean };
}

function groupName(members: Job[]): string {
  const names = [...new Set(members.map(({ name }) => name))];
  if (names.length <= NAMED_MEMBERS) return names.join('+');
  return `${names.slice(0, NAMED_MEMBERS - 1).join('+')}+${names.length - NAMED_MEMBERS + 1} more`;
}

function reachOf(members: Job[], target: Target): Entry['reaches'] {
  const movesData = (job: Job) => ENGINES.get(engineOf(job))?.kind !== 'scratch';
  // On a read-only device nothing may drop the cache, so buffered reads can be answered from it.
  const reads = members.every((job) => movesData(job) && (isDirect(job) || isReadOnlyDevice(target)));
  const writes = members.every((job) => movesData(job) && (isDirect(job) || syncs(job)));
  return { reads, writes };
}

/** `sections` are the jobs' names in the file. */
export function entriesOfJobs(jobs: Job[], sections: string[], target: Target, notices: Problem[]): Entry[] {
  const groups: { first: Job; members: Job[]; stage: number; group: number }[] = [];
  let stage = 0;
  let group = 0;

  for (const job of jobs) {
    if (isOn(job, 'stonewall')) stage++;
    if (isOn(job, 'stonewall') || isOn(job, 'new_group')) group++;
    if (optionOf(job, 'stats') === '0') continue;

    const last = groups.at(-1);
    if (last?.group === group && isOn(job, 'group_reporting')) last.members.push(job);
    else groups.push({ first: job, members: [job], stage, group });
  }

  return groups.map(({ first, members, stage: own }) => {
    const name = groupName(members);
    if (name !== first.name) notices.push({ ...first.place, message: `group_reporting makes one result of "${name}"` });
    return {
      name,
      section: sections[jobs.indexOf(first)] ?? '',
      stage: own,
      waitsFor: optionOf(first, 'wait_for'),
      delaySeconds: secondsOf(first, 'startdelay'),
      turns:
        1 + members.filter(({ name: awaited }) => members.some((job) => optionOf(job, 'wait_for') === awaited)).length,
      spreadSeconds: largest(members.map((job) => secondsOf(job, 'startdelay') - secondsOf(first, 'startdelay'))),
      onlyReads: members.every((job) => !directions(job).writes && !directions(job).trims),
      readsBack: members.every((job) => isOn(job, 'verify') && !isOn(job, 'verify_backlog') && !directions(job).reads),
      reaches: reachOf(members, target),
    };
  });
}

/** Gives the reported jobs the user's names, and says for each op when it began. */
export function placeInTime(reported: JobResult[], entries: Entry[]): JobResult[] {
  const ends: { entry: Entry; seconds: number }[] = [];

  return reported.map((job) => {
    const entry = entries.find(({ section }) => section === job.name);
    if (!entry) return job;

    const awaited = ends.filter((end) => end.entry.stage < entry.stage || end.entry.name === entry.waitsFor);
    const start = largest([entry.delaySeconds, ...awaited.map(({ seconds }) => seconds)]);
    const ops: JobResult['ops'] = {};
    for (const [name, op] of entriesOf(job.ops)) {
      const own = start + (entry.readsBack && name === 'read' ? (job.ops.write?.runtime_seconds ?? 0) : 0);
      const span = (op.runtime_seconds ?? 0) * entry.turns + entry.spreadSeconds;
      const isStaggered = entry.turns > 1 || entry.spreadSeconds > 0;
      ops[name] = { ...op, start_seconds: own || undefined, span_seconds: isStaggered ? span : undefined };
      ends.push({ entry, seconds: own + span });
    }
    return { ...job, name: entry.name, ops };
  });
}
