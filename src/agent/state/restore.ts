// Reads the state folder at start, in a helper process, and clears away what a crash left in it.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { askHolder } from '../../host/lock.ts';
import { disksKey, type Figures, figuresOf, finishedAt } from '../../model/figures.ts';
import { isRunId, OUTCOMES, type RunRecord, wasInterrupted } from '../../model/record.ts';
import { causeOf, codeOf } from '../../util/errors.ts';
import { ownerIsAlive } from '../../util/owner.ts';
import type { ProbeIdentity, StoredBaselines } from './baselines.ts';
import { STATE_FORMAT } from './folder.ts';
import { type RunSummary, summarise } from './history.ts';

/** A disk that has been away this long is not coming back. */
const BASELINE_DAYS = 400;

export type LastResult = ProbeIdentity & { figures: Figures; lastSuccess?: number };

export interface RestoredState {
  runs: RunSummary[];
  results: LastResult[];
  baselines: StoredBaselines[];
  paused: string[];
  /** Files that were damaged, or are of a later format. */
  unreadable: string[];
}

const isNumbers = (value: unknown) => Array.isArray(value) && value.every(Number.isFinite);

function isBaselines({ series }: StoredBaselines): boolean {
  return series.every(({ baseline: b, times, seconds }) =>
    [b.level, b.trend, b.noise, b.recent, times, seconds, [b.usualOtherOps]].every(isNumbers),
  );
}

function isRecord(record: RunRecord, name: string): boolean {
  const texts = [record.task, record.target, record.device].every((value) => typeof value === 'string');
  return (
    texts &&
    name === `runs/${record.id}.json` &&
    isRunId(record.id) &&
    OUTCOMES.includes(record.outcome) &&
    Number.isFinite(finishedAt(record))
  );
}

class Reader {
  readonly unreadable: string[] = [];

  constructor(private readonly root: string) {}

  /** The entries of a subfolder, less the half-written files of dead processes. */
  list(folder: string): string[] {
    let names: string[];
    try {
      names = readdirSync(join(this.root, folder)).sort();
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return [];
      throw error;
    }
    for (const name of names) {
      const owner = /\.json\.(\d+-\d+)\.tmp$/.exec(name)?.[1];
      if (owner && !ownerIsAlive(owner)) this.remove(join(folder, name));
    }
    return names.map((name) => join(folder, name));
  }

  remove(name: string): void {
    try {
      rmSync(join(this.root, name), { recursive: true, force: true });
    } catch {
      // A read-only folder can still be read.
    }
  }

  /** `take` throws or returns false where the content is not what it should be. */
  read<T>(name: string, take: (value: T, bytes: number) => boolean): void {
    const path = join(this.root, name);
    try {
      const text = readFileSync(path, 'utf8');
      const value = JSON.parse(text);
      if (value.format > STATE_FORMAT) this.unreadable.push(`${name} is from a later release, and was left as it is`);
      else if (value.format !== STATE_FORMAT || !take(value, text.length)) throw new Error('unexpected content');
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return;
      try {
        if (codeOf(error)) throw error;
        renameSync(path, `${path}.corrupt`);
        this.unreadable.push(`${name} is corrupt, and was renamed to ${name}.corrupt`);
      } catch (cause) {
        this.unreadable.push(`${name} cannot be read: ${causeOf(cause)}`);
      }
    }
  }
}

async function readRuns(reader: Reader, state: RestoredState): Promise<void> {
  const names = reader.list('runs');
  const results = new Map<string, LastResult>();
  const lastDisks = new Map<string, string>();
  for (const name of names.filter((entry) => entry.endsWith('.json'))) {
    reader.read<RunRecord>(name, (record, bytes) => {
      if (!isRecord(record, name)) return false;
      const { task, target, device, definition } = record;
      if (record.outcome !== 'skipped' && !wasInterrupted(record)) {
        // A run that never found its disk speaks for the disk that was there before.
        const places = [JSON.stringify([task, target, device]), JSON.stringify([task, target, ''])];
        const disks = record.disks ? disksKey(record.disks) : (lastDisks.get(places[0] ?? '') ?? '');
        for (const place of places) lastDisks.set(place, disks);
        const key = JSON.stringify([task, target, disks]);
        const lastSuccess = record.outcome === 'success' ? finishedAt(record) : results.get(key)?.lastSuccess;
        const figures = figuresOf(record);
        // The evidence of a regression is from one run, and stands for those after it.
        if (record.outcome === 'success') figures.trace ??= results.get(key)?.figures.trace;
        results.set(key, { task, target, disks, definition, figures, lastSuccess });
      }
      state.runs.push(summarise(record, bytes));
      return true;
    });
  }
  state.results = [...results.values()];
  const present = new Set(names);
  for (const name of names.filter((entry) => isRunId(entry.slice('runs/'.length)) && !present.has(`${entry}.json`))) {
    if (!(await askHolder(name))) reader.remove(name);
  }
}

export async function restoreState({ path }: { path: string }): Promise<RestoredState | { fault: string }> {
  const reader = new Reader(path);
  const state: RestoredState = { runs: [], results: [], baselines: [], paused: [], unreadable: reader.unreadable };
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    reader.list('.');
    await readRuns(reader, state);
    for (const name of reader.list('baselines').filter((entry) => entry.endsWith('.json'))) {
      if (Date.now() - statSync(join(path, name)).mtimeMs > BASELINE_DAYS * 86_400_000) reader.remove(name);
      else reader.read<StoredBaselines>(name, (value) => isBaselines(value) && state.baselines.push(value) > 0);
    }
    for (const name of reader.list('budgets').filter((entry) => entry.endsWith('.json'))) {
      reader.read<{ bytes: unknown }>(name, ({ bytes }) => Number.isFinite(bytes));
    }
    reader.read<{ tasks: string[] }>('paused.json', ({ tasks }) => state.paused.push(...tasks.map(String)) >= 0);
  } catch (error) {
    return { fault: causeOf(error) };
  }
  return state;
}
