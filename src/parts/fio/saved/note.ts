// All of fio's reports in one saved text: JSON, the default text and terse lines, in any mix.

import { groupBy, largest, sum } from '../../../util/data.ts';
import { dataOps } from '../combine.ts';
import { DocumentSplitter } from '../documents.ts';
import { readReport } from '../output.ts';
import type { FioResult, JobResult } from '../result.ts';
import { SavedLines } from './lines.ts';
import { readTerse } from './terse.ts';
import { TextReader } from './text.ts';

const MAX_JOBS = 20_000;

interface Dated extends FioResult {
  /** When it was printed, and how long fio had run by then, rounded up. */
  seconds: number;
  elapsed: number;
}

const runtimeOf = ({ ops }: JobResult) => largest(Object.values(ops).map((op) => op.runtime_seconds ?? 0));
const bytesOf = (job: JobResult) => sum(dataOps([job]).map(([, { bytes = 0 }]) => bytes));
/** The same in each format of one report. Bytes are too, as far as the text's rounding lets them be. */
const keyOf = (job: JobResult) => `${runtimeOf(job)} ${job.name}`;
const movesAsMuch = (a: JobResult, b: JobResult) => Math.abs(bytesOf(a) - bytesOf(b)) <= bytesOf(a) / 100 + 2048;

function dated(report: FioResult, document: unknown): Dated {
  const { timestamp, timestamp_ms: millis, jobs } = document as Record<string, unknown>;
  const stated = largest(Array.isArray(jobs) ? jobs.map((job) => Number(job?.elapsed) || 0) : []);
  const elapsed = stated || largest(report.jobs.map(runtimeOf));
  return { ...report, elapsed, seconds: Number(millis) / 1000 || Number(timestamp) || 0 };
}

/** With --status-interval each report includes those before it. Nothing marks such a report, but the clocks agree. */
function goesOn(before: Dated, now: Dated): boolean {
  const namesOf = ({ jobs }: Dated) => JSON.stringify(jobs.map(({ name }) => name));
  const gap = now.seconds - before.seconds;
  if (namesOf(before) !== namesOf(now) || gap < 0) return false;
  if (gap === 0) return true;
  if (Math.abs(now.elapsed - before.elapsed - gap) > 1.1) return false;

  const measured = ({ jobs }: Dated) => sum(dataOps(jobs).map(([, { latency, bytes = 0 }]) => (latency ? bytes : 0)));
  // Within a second, the clocks of two short runs agree too.
  const isToldApart = before.elapsed > 1 || measured(before) === 0 || gap < largest(now.jobs.map(runtimeOf));
  return isToldApart && measured(now) >= measured(before);
}

export class Note {
  private readonly splitter: DocumentSplitter;
  private readonly lines = new SavedLines(
    (line) => this.read(line),
    () => this.splitter.end(),
  );
  private readonly text = new TextReader();
  private readonly json: Dated[] = [];
  private readonly terse: FioResult[] = [];
  private jsonJobs = 0;

  /** `onOther` gets each JSON document that is no report. */
  constructor(onOther: (document: unknown) => void) {
    this.splitter = new DocumentSplitter((document) => {
      const report = readReport(document);
      if (report) this.addJson(dated(report, document));
      else onOther(document);
    });
  }

  /** JSON documents that began, but were cut off or could not be parsed. */
  get broken(): number {
    return this.splitter.broken;
  }

  push(text: string): void {
    this.lines.push(text);
  }

  /** Undefined where it held no report. */
  finish(): FioResult | undefined {
    this.lines.end();
    this.splitter.end();

    const jobs = this.json.flatMap((report) => report.jobs);
    const others = [this.text.finish(), this.terse.flatMap((report) => report.jobs)];
    for (const format of others) {
      const known = groupBy(jobs, keyOf);
      jobs.push(...format.filter((job) => !known.get(keyOf(job))?.some((other) => movesAsMuch(job, other))));
    }
    if (jobs.length === 0 && this.json.length === 0) return undefined;

    const isJsonAlone = others.flat().length === 0;
    const messages = this.splitter.messages.filter((line) => isJsonAlone || /^(fio|note|verify): /.test(line));
    const version = this.json[0]?.version ?? this.text.version ?? this.terse[0]?.version;
    return { version, jobs, messages };
  }

  private addJson(report: Dated): void {
    const before = this.json.at(-1);
    if (before && goesOn(before, report)) this.json.pop();
    else this.jsonJobs += report.jobs.length + 1;
    this.json.push(report);
  }

  private read(line: string): void {
    this.splitter.push(`${line}\n`);
    this.text.read(line);
    const terse = readTerse(line);
    if (terse) this.terse.push(terse);

    if (this.jsonJobs + this.terse.length + this.text.count <= MAX_JOBS) return;
    throw new Error(`it holds more than the limit of ${MAX_JOBS} jobs; split it`);
  }
}
