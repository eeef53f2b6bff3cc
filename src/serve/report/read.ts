// Reads the files that `report` is given, telling their kinds by content.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isPerCpuFile, perCpuFiles } from '../../host/trace-files.ts';
import type { RunRecord } from '../../model/record.ts';
import type { FioResult } from '../../parts/fio/result.ts';
import { SavedLines } from '../../parts/fio/saved/lines.ts';
import type { LogSeries } from '../../parts/fio/saved/log.ts';
import { isLog, LogReader } from '../../parts/fio/saved/log.ts';
import { Note } from '../../parts/fio/saved/note.ts';
import { Analyser } from '../../parts/trace/analyser.ts';
import { isTrace, readTraces } from '../../parts/trace/files.ts';
import type { TraceResult } from '../../parts/trace/result.ts';
import { causeOf, UsageError } from '../../util/errors.ts';
import { Input } from '../../util/input.ts';
import { decodeText, hasUndecodedBytes, NOT_UTF8 } from '../../util/text.ts';
import { Recordings } from '../recordings/files.ts';
import type { RecordedDisk } from '../recordings/judge.ts';
import { isBinarySa, isRecording } from '../recordings/read.ts';
import type { RecordingOptions } from '../recordings/row.ts';

/** A ticket may have a few lines of iostat beside fio's results, which are then what it is about. */
const FIO_OUTPUT = /\(groupid=\d|"fio version"|\d;fio-/;

export interface Saved {
  fio?: FioResult;
  fio_logs?: LogSeries[];
  trace?: TraceResult;
  traffic?: { disks: RecordedDisk[] };
  runs: RunRecord[];
  warnings: string[];
  /** One line for each file that could not be read. */
  failures: string[];
  /** One of those needs an option that was not given. */
  needsOption?: boolean;
}

function recordsIn(document: unknown): RunRecord[] {
  const { runs } = (document ?? {}) as { runs?: unknown };
  const candidates = Array.isArray(runs) ? runs : [document];
  return candidates.filter(
    (run) => run?.format === 1 && ['task', 'outcome', 'started_at'].every((key) => typeof run[key] === 'string'),
  );
}

function whyUnknown(input: Input, note: Note): string {
  const head = input.head.toString('latin1');
  if (head === '') return 'it is empty';
  if (/^(BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|PK)/.test(head)) return 'it is compressed, and not with gzip; unpack it first';
  if (note.broken > 0) return 'its JSON is cut off or damaged; run fio again, and let it finish';
  if (/^Starting \d+|^\d;fio-/m.test(head))
    return "fio's output ends before its results; run fio again, and let it finish";
  if (/^2;/m.test(head)) return 'it is terse output of version 2; run fio with --terse-version=3, or later';
  return "it is not fio's output or log, a block trace, a run record, or text from iostat or sar";
}

function feed(input: Input, reader: { push(text: string): void }): void {
  for (let text = input.readText(); text !== undefined; text = input.readText()) reader.push(text);
}

function readNote(input: Input, saved: Saved, recordings: Recordings): void {
  const runs: RunRecord[] = [];
  let isRecording = false;
  const note = new Note((document) => {
    runs.push(...recordsIn(document));
    isRecording = recordings.readJson(input.name, document) || isRecording;
  });
  feed(input, note);

  const report = note.finish();
  if (!report && runs.length === 0 && !isRecording) throw new Error(whyUnknown(input, note));
  if (note.broken > 0)
    saved.warnings.push(`${input.name} has a report that is truncated or damaged; the whole ones are shown`);
  saved.runs.push(...runs);
  if (!report) return;

  const { version, jobs } = report;
  if (jobs.some(({ name }) => hasUndecodedBytes(name))) saved.warnings.push(`${input.name}: a job's name ${NOT_UTF8}`);
  const messages = [...(saved.fio?.messages ?? []), ...(report.messages ?? [])];
  saved.fio = {
    version: saved.fio?.version ?? version,
    jobs: [...(saved.fio?.jobs ?? []), ...jobs],
    messages: messages.length > 0 ? messages : undefined,
  };
}

function readLog(input: Input, saved: Saved): void {
  const log = new LogReader(input.name);
  const lines = new SavedLines((line) => log.read(line));
  feed(input, lines);
  lines.end();

  const series = log.finish();
  if (series.length === 0) throw new Error("its rows are not those of fio's logs");
  if (log.strays > 0)
    saved.warnings.push(`${input.name}: ${log.strays} line(s) are no row of a log, and were left out`);
  saved.fio_logs = [...(saved.fio_logs ?? []), ...series];
}

function readText(input: Input, saved: Saved, recordings: Recordings): void {
  const head = decodeText(input.head);
  if (isBinarySa(input.head)) {
    throw new Error(
      `it is sar's binary data; convert it on its own host with "sadf -d ${input.name} -- -d -p > sar.txt"`,
    );
  }
  if (isLog(head)) readLog(input, saved);
  else if (isRecording(head) && !FIO_OUTPUT.test(head)) recordings.readText(input);
  else readNote(input, saved, recordings);
}

export function readSaved(names: string[], options: RecordingOptions = {}): Saved {
  const saved: Saved = { runs: [], warnings: [], failures: [] };
  const recordings = new Recordings(options, saved.warnings);
  const expanded = names.flatMap((name) => {
    const siblings = name === '-' || existsSync(name) ? [] : perCpuFiles(name);
    return siblings.length > 0 ? siblings : [name];
  });
  const traces: Input[] = [];
  for (const name of new Map(expanded.map((path) => [resolve(path), path])).values()) {
    try {
      const input = new Input(name);
      // A CPU that saw no I/O leaves an empty file.
      if (isTrace(input) || (isPerCpuFile(name) && input.head.length === 0)) traces.push(input);
      // A job with a synchronous engine leaves an empty log of submission latencies.
      else if (input.head.length === 0 && names.length > 1 && name.endsWith('.log'))
        saved.warnings.push(`${name} is empty`);
      else {
        readText(input, saved, recordings);
        input.close();
      }
    } catch (error) {
      saved.failures.push(`${name}: cannot be read: ${causeOf(error)}`);
      if (error instanceof UsageError) saved.needsOption = true;
    }
  }
  const disks = recordings.results();
  if (disks.length > 0) saved.traffic = { disks };
  if (traces.length === 0) return saved;
  const analyser = new Analyser();
  const { queue, warnings } = readTraces(traces, analyser);
  const trace = analyser.finish(queue);
  trace.warnings.unshift(...warnings);
  if (trace.events === 0) saved.failures.push(warnings[0] ?? `${traces[0]?.name}: it holds no trace events`);
  else {
    saved.trace = trace;
    saved.warnings.push(...trace.warnings);
  }
  return saved;
}
