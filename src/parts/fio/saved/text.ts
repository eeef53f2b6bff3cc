// fio's default text output, from 2.1 on, taken apart into jobs.

import { readReport } from '../output/parse.ts';
import type { JobResult } from '../output/result.ts';
import { JobText, startsOwnLine } from './job-text.ts';

const MAX_LINE_CHARS = 1000;
const MAX_MISREAD = 100;
/** A line may have been wrapped this many times. */
const MAX_PIECES = 8;

const HEADER = /^(.*?):\s*\(groupid=/;
const HEADER_FIGURES = /\(groupid=(\d+),jobs=\d+\):err=(-?\d+)(?:.*?pid=(\d+))?/;
const VERSION = /(?:^|\s)fio-(\d+\.\d\S*)$/;
const END_OF_JOBS = /^(Run\s+status|Disk\s+stats)/;

export class TextReader {
  version: string | undefined;
  /** Lines of a result that were not understood. */
  readonly misread: string[] = [];
  private readonly all: JobText[] = [];
  /** Since fio last started. */
  private running = new Map<string, number>();
  private current: JobText | undefined;
  /** One of fio's lines, which mail may have wrapped. */
  private pieces: string[] = [];

  get count(): number {
    return this.all.length + Number(this.current !== undefined);
  }

  read(raw: string): void {
    // A slice would keep all of a long line in memory.
    const line = (raw.length > MAX_LINE_CHARS ? Buffer.from(raw.slice(0, MAX_LINE_CHARS)).toString() : raw).trim();
    if (line === '') return;

    const isNew = startsOwnLine(line) || HEADER.test(line) || VERSION.test(line) || END_OF_JOBS.test(line);
    if (isNew || this.pieces.length >= MAX_PIECES) this.endLine();
    this.pieces.push(line);
  }

  finish(): JobResult[] {
    this.endLine();
    this.endJob();
    return readReport({ jobs: this.all.map(({ json }) => json) })?.jobs ?? [];
  }

  private endLine(): void {
    const { pieces } = this;
    const [first = ''] = pieces;
    this.pieces = [];

    const name = HEADER.exec(first)?.[1];
    const version = VERSION.exec(first)?.[1];
    if (name === undefined && !version && !END_OF_JOBS.test(first)) {
      this.noteMisread(this.current ? this.current.read(pieces) : pieces.filter((piece) => /\bIOPS=/.test(piece)));
      return;
    }

    this.endJob();
    this.version ??= version;
    if (version) this.running = new Map();
    if (name !== undefined) this.beginJob(name, pieces);
  }

  private beginJob(name: string, pieces: string[]): void {
    const [, group, error, pid] = HEADER_FIGURES.exec(pieces.join('').replace(/\s/g, '')) ?? [];
    if (group !== undefined) this.current = new JobText(name, Number(error), `${name} ${group} ${pid}`);
    this.noteMisread(group === undefined ? pieces : pieces.filter((piece) => /\bIOPS=/.test(piece)));
  }

  private noteMisread(lines: string[]): void {
    if (this.misread.length < MAX_MISREAD) this.misread.push(...lines);
  }

  /** With --status-interval each report of a job includes those before it. */
  private endJob(): void {
    const job = this.current;
    this.current = undefined;
    if (!job) return;

    const earlier = this.running.get(job.key) ?? -1;
    const goesOn = job.runtime >= (this.all[earlier]?.runtime ?? Infinity);
    const index = goesOn ? earlier : this.all.length;
    this.all[index] = job;
    this.running.set(job.key, index);
  }
}
