// Reads the files that `report` is given, telling their kinds by content.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isPerCpuFile, perCpuFiles } from '../../host/trace-files.ts';
import type { RunRecord } from '../../model/record.ts';
import { DocumentSplitter } from '../../parts/fio/documents.ts';
import { readReport } from '../../parts/fio/output.ts';
import type { FioResult } from '../../parts/fio/result.ts';
import { Analyser } from '../../parts/trace/analyser.ts';
import { isTrace, readTraces } from '../../parts/trace/files.ts';
import type { TraceResult } from '../../parts/trace/result.ts';
import { causeOf } from '../../util/errors.ts';
import { Input } from '../../util/input.ts';
import { hasUndecodedBytes, NOT_UTF8 } from '../../util/text.ts';

export interface Saved {
  fio?: FioResult;
  trace?: TraceResult;
  runs: RunRecord[];
  warnings: string[];
  /** One line for each file that could not be read. */
  failures: string[];
}

function recordsIn(document: unknown): RunRecord[] {
  const { runs } = (document ?? {}) as { runs?: unknown };
  const candidates = Array.isArray(runs) ? runs : [document];
  return candidates.filter(
    (run) => run?.format === 1 && ['task', 'outcome', 'started_at'].every((key) => typeof run[key] === 'string'),
  );
}

function whyUnknown(input: Input, splitter: DocumentSplitter): string {
  const head = input.head.toString('latin1');
  if (head === '') return 'it is empty';
  if (head.startsWith('\x1f\x8b')) return 'it is compressed; pipe it through zcat, and give "-" as the file';
  if (splitter.broken > 0) return 'its JSON is cut off or damaged; run fio again, and let it finish';
  if (/^Starting \d+|^\d;fio-|\(groupid=/m.test(head))
    return "it is fio's normal or terse output; run fio with --output-format=json+";
  return "it is not fio's JSON output, a block trace or a run record";
}

function readJson(input: Input, saved: Saved): void {
  let last: FioResult | undefined;
  const runs: RunRecord[] = [];
  // With --status-interval each report includes those before it, so the last one counts.
  const splitter = new DocumentSplitter((document) => {
    last = readReport(document) ?? last;
    runs.push(...recordsIn(document));
  });
  for (let text = input.readText(); text !== undefined; text = input.readText()) splitter.push(text);
  splitter.end();
  if (!last && runs.length === 0) throw new Error(whyUnknown(input, splitter));
  if (splitter.broken > 0)
    saved.warnings.push(`${input.name} has a report that is truncated or damaged; the last whole one is shown`);
  saved.runs.push(...runs);
  if (!last) return;
  const { version, jobs }: FioResult = last;
  if (jobs.some(({ name }) => hasUndecodedBytes(name))) saved.warnings.push(`${input.name}: a job's name ${NOT_UTF8}`);
  const messages = [...(saved.fio?.messages ?? []), ...splitter.messages];
  saved.fio = {
    version: saved.fio?.version ?? version,
    jobs: [...(saved.fio?.jobs ?? []), ...jobs],
    messages: messages.length > 0 ? messages : undefined,
  };
}

export function readSaved(names: string[]): Saved {
  const saved: Saved = { runs: [], warnings: [], failures: [] };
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
      else {
        readJson(input, saved);
        input.close();
      }
    } catch (error) {
      saved.failures.push(`${name}: cannot be read: ${causeOf(error)}`);
    }
  }
  if (traces.length === 0) return saved;
  const analyser = new Analyser();
  const { queue, warnings } = readTraces(traces, analyser);
  const trace = analyser.finish(queue);
  trace.warnings.unshift(...warnings);
  if (trace.events === 0) saved.failures.push(`${warnings[0] ?? traces[0]?.name}: it holds no trace events`);
  else {
    saved.trace = trace;
    saved.warnings.push(...trace.warnings);
  }
  return saved;
}
