// Reads the state folder at start, and clears away what a crash left in it. The folder may be hung,
// so this runs in a helper process.

import { mkdirSync } from 'node:fs';
import { basename } from 'node:path';
import { diagnose } from '../../detect/diagnosis.ts';
import { plainRole } from '../../host/helper.ts';
import { askHolder } from '../../host/lock.ts';
import { Freshness } from '../../model/freshness.ts';
import type { RunRecord } from '../../model/record.ts';
import { finishedAt, isRunId, OUTCOMES, wasInterrupted } from '../../model/record.ts';
import { disksKey } from '../../model/target.ts';
import { PARTS } from '../../parts/index.ts';
import { DAY } from '../../schedule/calendar.ts';
import { causeOf } from '../../util/errors.ts';
import { type ProbeIdentity, placeOf, type StoredBaselines } from './baselines.ts';
import type { RunSummary } from './history.ts';
import { summarise } from './history.ts';
import { Reader } from './reader.ts';
import { WATCHED_FILE } from './watched.ts';

/** A disk that has been away this long is not coming back. */
const BASELINE_DAYS = 400;

export interface LastResult extends ProbeIdentity {
  record: RunRecord;
  /** The evidence of a regression is from one run, and stands for those after it. */
  traced?: RunRecord;
  lastSuccess?: number;
}

export interface RestoredState {
  runs: RunSummary[];
  results: LastResult[];
  /** When each probe last succeeded or was excused, by `placeOf`. */
  settledAt: Record<string, number>;
  baselines: StoredBaselines[];
  /** Absent where the file is there, and could not be read. */
  paused?: string[];
  watched: Record<string, number>;
  unreadable: string[];
}

const isNumbers = (value: unknown) => Array.isArray(value) && value.every(Number.isFinite);

function isBaselines(stored: StoredBaselines): boolean {
  // This throws on what could not be judged.
  diagnose(stored, 0);

  return stored.series.every(({ baseline, times, seconds }) => {
    const { level, trend, noise, recent, usualOtherOps } = baseline;
    return [level, trend, noise, recent, times, seconds, [usualOtherOps]].every(isNumbers);
  });
}

function isRecord(record: RunRecord, name: string): boolean {
  const { id, task, target, device, outcome, disks = [] } = record;
  // Each of these throws on a record that the agent could not show.
  disksKey(disks);
  summarise(record, 0);
  for (const part of Object.values(PARTS)) part.sections(record);

  const hasTexts = [task, target, device].every((value) => typeof value === 'string');
  const isNamedRight = isRunId(id) && name === `runs/${id}.json`;
  return hasTexts && isNamedRight && OUTCOMES.includes(outcome) && Number.isFinite(finishedAt(record));
}

/** Follows the records, oldest first, to what each probe would have in memory. */
class Replay {
  readonly results = new Map<string, LastResult>();
  readonly freshness = new Map<string, Freshness>();
  private readonly lastDisks = new Map<string, string>();

  add(record: RunRecord): void {
    const identity = this.identityOf(record);
    const place = placeOf(identity);

    const freshness = this.freshness.get(place) ?? new Freshness(0);
    this.freshness.set(place, freshness);
    freshness.note(record);
    if (record.outcome === 'skipped' || wasInterrupted(record)) return;

    const before = this.results.get(place);
    const good = record.outcome === 'success';
    const traced = record.trigger === 'regression' ? record : before?.traced;
    const lastSuccess = good ? finishedAt(record) : before?.lastSuccess;
    this.results.set(place, { ...identity, record, lastSuccess, traced: good ? traced : undefined });
  }

  /** A run that never found its disk speaks for the disk that was there before. */
  private identityOf({ task, target, device, definition, disks: found }: RunRecord): ProbeIdentity {
    const keyOf = (name: string) => JSON.stringify([task, target, name]);
    const disks = found ? disksKey(found) : (this.lastDisks.get(keyOf(device)) ?? '');
    this.lastDisks.set(keyOf(device), disks).set(keyOf(''), disks);
    return { task, target, disks, definition };
  }
}

function readRuns(reader: Reader): Pick<RestoredState, 'runs' | 'results' | 'settledAt'> {
  const runs: RunSummary[] = [];
  const replay = new Replay();

  for (const name of reader.listJson('runs')) {
    const file = reader.read<RunRecord>(name, (record) => isRecord(record, name));
    if (!file) continue;
    runs.push(summarise(file.value, file.bytes));
    replay.add(file.value);
  }

  const settledAt = [...replay.freshness].map(([place, { since }]) => [place, since]);
  return { runs, results: [...replay.results.values()], settledAt: Object.fromEntries(settledAt) };
}

/** A run's folder with no record is a leftover, unless that run is still on. */
async function sweepRunFolders(reader: Reader): Promise<void> {
  const names = new Set(reader.list('runs'));
  const orphans = [...names].filter((name) => isRunId(basename(name)) && !names.has(`${name}.json`));
  for (const name of orphans) if (!(await askHolder(name))) reader.remove(name);
}

function readBaselines(reader: Reader): StoredBaselines[] {
  const baselines: StoredBaselines[] = [];
  for (const name of reader.listJson('baselines')) {
    const file = reader.read(name, isBaselines);
    if (!file) continue;
    if (Date.now() - file.changedAt > BASELINE_DAYS * DAY) reader.remove(name);
    else baselines.push(file.value);
  }
  return baselines;
}

export async function restoreState({ path }: { path: string }): Promise<RestoredState | { fault: string }> {
  const reader = new Reader(path);
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    reader.list('.');
    const runs = readRuns(reader);
    await sweepRunFolders(reader);

    const baselines = readBaselines(reader);
    for (const name of reader.listJson('budgets'))
      reader.read<{ bytes: unknown }>(name, ({ bytes }) => Number.isFinite(bytes));
    const paused = reader.read<{ tasks: string[] }>('paused.json', ({ tasks }) => Array.isArray(tasks));
    const watched = reader.read<{ since: Record<string, number> }>(WATCHED_FILE, ({ since }) =>
      isNumbers(Object.values(since)),
    );

    return {
      ...runs,
      baselines,
      paused: paused?.value.tasks.map(String) ?? (reader.list('.').includes('paused.json') ? undefined : []),
      watched: watched?.value.since ?? {},
      unreadable: reader.unreadable,
    };
  } catch (error) {
    return { fault: causeOf(error) };
  }
}

export const RESTORE = plainRole('state', restoreState);
