// All of fio's reports in one saved text: JSON, the default text and terse lines, in any mix.
import { largest } from '../../../util/data.ts';
import { DocumentSplitter } from '../documents.ts';
import { readReport } from '../output.ts';
import type { FioResult, JobResult } from '../result.ts';
import { SavedLines } from './lines.ts';
import { readTerse } from './terse.ts';
import { TextReader } from './text.ts';

const MAX_JOBS = 20_000;

interface Dated extends FioResult {
  /** When it was printed. */
  seconds: number;
  unfinished: boolean;
}

const runtimeOf = ({ ops }: JobResult) => largest(Object.values(ops).map((op) => op.runtime_seconds ?? 0));
/** The same in each format of one report. */
const keyOf = (job: JobResult) => `${runtimeOf(job)} ${job.name}`;

function dated(report: FioResult, document: unknown): Dated {
  const { timestamp, timestamp_ms: millis, jobs } = document as Record<string, unknown>;
  const unfinished = Array.isArray(jobs) && jobs.some((job) => job?.eta > 0);
  return { ...report, unfinished, seconds: Number(millis) / 1000 || Number(timestamp) || 0 };
}

/** With --status-interval each report includes those before it. Another run would have begun after the last report. */
function goesOn(before: Dated, now: Dated): boolean {
  const namesOf = ({ jobs }: Dated) => JSON.stringify(jobs.map(({ name }) => name));
  const longest = ({ jobs }: Dated) => largest(jobs.map(runtimeOf));
  const gap = now.seconds - before.seconds;
  if (namesOf(before) !== namesOf(now) || gap < 0) return false;
  return before.unfinished || gap === 0 || (gap < longest(now) && longest(now) >= longest(before));
}

export class Note {
  private readonly splitter: DocumentSplitter;
  private readonly lines = new SavedLines((line) => this.read(line));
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
      const known = new Set(jobs.map(keyOf));
      jobs.push(...format.filter((job) => !known.has(keyOf(job))));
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
