// All of fio's reports in one host's saved text: JSON, the default text and terse lines, in any mix.

import { groupBy, largest, sum } from '../../../util/data.ts';
import type { LineReader } from '../../../util/paste/paste.ts';
import { dataOps } from '../output/combine.ts';
import { DocumentSplitter } from '../output/documents.ts';
import { readReport } from '../output/parse.ts';
import type { FioResult, JobResult } from '../output/result.ts';
import { Failure } from './failure.ts';
import { StatedOptions } from './options.ts';
import { readTerse } from './terse.ts';
import { TextReader } from './text.ts';

const MAX_JOBS = 20_000;
/** How deep in another program's JSON a report is looked for. */
const MAX_WRAPPING = 6;
const QUOTED_CHARS = 80;

/** Each matches from the start of a line of fio's own, or of a run record or another JSON document. */
export const OUTPUT_LANDMARK = new RegExp(
  [
    String.raw`"(?:fio version|jobs|client_stats|started_at|sysstat|nodename)"\s*:`,
    String.raw`\[?\{\s*"[\w ]+"\s*:`,
    String.raw`(?<![a-z])(?:read|write|trim|mixed)\s*:\s*(?:IOPS|io)=`,
    String.raw`(?<![\w;/-])fio-\d+\.\d\S*\s*$`,
    String.raw`\d;fio-\d`,
    String.raw`fio:\s+(?:pid=|file:\w|io_u error|engine \S+ not|failed parsing|looks like|ENOSPC)`,
    String.raw`(?:-?(?:ba)?sh: (?:line )?(?:\d+: )?)?fio: (?:command )?not found`,
  ].join('|'),
);

/** The second line of a JSON report as fio prints it. */
const REPORT_START = /^\s*"fio version"\s*:/;

/** What is left of another program's JSON around a report. */
const OF_A_WRAPPER = /^(?:"[^"]*":|[}\]],?$)/;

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

export class OutputReader implements LineReader {
  readonly failure = new Failure();
  readonly options = new StatedOptions();
  private readonly splitter = new DocumentSplitter((document) => this.search(document, 0));
  private readonly text = new TextReader();
  private readonly json: Dated[] = [];
  private readonly terse: FioResult[] = [];
  private readonly cutTerse: string[] = [];
  private jsonJobs = 0;
  /** A line is passed on only once the next has shown whether a report begins at its end. */
  private held: string | undefined;

  /** `onOther` gets each JSON value that is no report, and says whether it was of use. */
  constructor(private readonly onOther: (document: unknown) => boolean) {}

  /** JSON documents that began, but were cut off or could not be parsed. */
  get broken(): number {
    return this.splitter.broken;
  }

  /** Lines of a result that were not understood. Call after `finish`. */
  get misread(): string[] {
    return [...this.text.misread, ...this.cutTerse].map((line) => line.trim().slice(0, QUOTED_CHARS));
  }

  read(line: string): void {
    const before = this.held?.trimEnd() ?? '';
    // A report may follow a message with no line end, or a report that was cut off.
    if (REPORT_START.test(line) && before.endsWith('{') && !/"\s*:\s*\{$/.test(before)) {
      this.pass(before.slice(0, -1));
      this.splitter.end();
      this.held = '{';
    } else if (REPORT_START.test(line) && before.endsWith('{') && !this.splitter.isInDocument) this.held = '{';

    if (this.held !== undefined) this.pass(this.held);
    if (/^\s*\{\s*"fio version"/.test(line) && !before.endsWith(':')) this.splitter.end();
    this.held = line;
  }

  /** Undefined where it held no report. */
  finish(): FioResult | undefined {
    if (this.held !== undefined) this.pass(this.held);
    this.held = undefined;
    this.splitter.end();

    const jobs = this.json.flatMap((report) => report.jobs);
    const others = [this.text.finish(), this.terse.flatMap((report) => report.jobs)];
    for (const format of others) {
      const known = groupBy(jobs, keyOf);
      jobs.push(...format.filter((job) => !known.get(keyOf(job))?.some((other) => movesAsMuch(job, other))));
    }
    if (jobs.length === 0 && this.json.length === 0) return undefined;

    const isJsonAlone = others.flat().length === 0;
    const messages = this.splitter.messages.filter(
      (line) => (isJsonAlone && !OF_A_WRAPPER.test(line)) || /^(fio|note|verify): /.test(line),
    );
    const version = this.json[0]?.version ?? this.text.version ?? this.terse[0]?.version;
    return { version, jobs, messages };
  }

  private search(value: unknown, depth: number): void {
    if (typeof value !== 'object' || value === null || depth > MAX_WRAPPING) return;
    const report = readReport(value);
    if (report) {
      this.addJson(dated(report, value));
      this.options.readReport(value);
    } else if (!this.onOther(value)) {
      for (const inner of Object.values(value)) this.search(inner, depth + 1);
    }
  }

  private addJson(report: Dated): void {
    const before = this.json.at(-1);
    if (before && goesOn(before, report)) this.json.pop();
    else this.jsonJobs += report.jobs.length + 1;
    this.json.push(report);
  }

  private pass(line: string): void {
    const isOfJson = this.splitter.isInDocument && /^\s*["{}[\]\d]/.test(line) && !line.includes(';fio-');
    this.splitter.push(`${line}\n`);
    if (!isOfJson && !/^\s*\[?\{/.test(line)) this.readText(line);

    if (this.jsonJobs + this.terse.length + this.text.count <= MAX_JOBS) return;
    throw new Error(`it holds more than the limit of ${MAX_JOBS} jobs; split it`);
  }

  private readText(line: string): void {
    this.failure.read(line);
    this.options.readLine(line);
    if (!/^\s*[345];fio-/.test(line)) {
      this.text.read(line);
      return;
    }

    const terse = readTerse(line);
    if (terse) this.terse.push(terse);
    else if (this.cutTerse.length === 0) this.cutTerse.push(line);
  }
}
