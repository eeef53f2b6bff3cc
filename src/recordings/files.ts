// The recordings among the files that `report` is given. A disk goes on from one file to the next.

import type { Input } from '../util/input.ts';
import { Paste } from '../util/paste/paste.ts';
import { type RecordedDisk, RecordingJudge } from './judge.ts';
import { RECORDING_LANDMARK, RecordingReader } from './read.ts';
import type { RecordingOptions, RowSink } from './row.ts';
import { isSysstatJson, readSysstatJson } from './sysstat-json.ts';

const QUOTED_CHARS = 80;
const NO_LATENCY = 'it has no latencies of disks; record with "iostat -xt 10", or print them with "sar -d -p"';
const NO_INTERVAL = "it has no whole interval; iostat's first report is of all the time since boot";

export class Recordings {
  private readonly judge = new RecordingJudge();

  constructor(
    private readonly options: RecordingOptions,
    private readonly warnings: string[],
  ) {}

  readText(input: Input): void {
    this.readInto(input.name, (sink) => {
      const paste = new Paste(RECORDING_LANDMARK, (source) => new RecordingReader(source, sink, this.options));
      const readers = [...paste.readAll(input).values()];
      for (const reader of readers) reader.end();
      if (!readers.some(({ foundLatency }) => foundLatency)) throw new Error(NO_LATENCY);
    });
  }

  /** False for a document that is no recording. */
  readJson(name: string, document: unknown): boolean {
    if (!isSysstatJson(document)) return false;
    this.readInto(name, (sink) => readSysstatJson(document, sink, this.options), NO_LATENCY);
    return true;
  }

  results(): RecordedDisk[] {
    return this.judge.results();
  }

  private readInto(name: string, read: (sink: RowSink) => void, whyEmpty = NO_INTERVAL): void {
    const counts = { rows: 0, rejected: 0, outOfOrder: 0 };
    const warnings = new Set<string>();
    let firstRejected: string | undefined;

    read({
      add: (row) => {
        counts.rows++;
        if (!this.judge.add(row)) counts.outOfOrder++;
      },
      moveTimes: (host, milliseconds) => this.judge.moveTimes(host, milliseconds),
      reject(line) {
        counts.rejected++;
        firstRejected ??= line.slice(0, QUOTED_CHARS);
      },
      warn: (warning) => warnings.add(warning),
    });

    const rejection = `${counts.rejected} row(s) could not be read, and were left out; the first is "${firstRejected}"`;
    if (counts.rows === 0) throw new Error(counts.rejected > 0 ? rejection : whyEmpty);
    if (counts.rejected > 0) warnings.add(rejection);
    if (counts.outOfOrder > 0) {
      warnings.add(`${counts.outOfOrder} row(s) repeat a time or go back in time; give rows and files oldest first`);
    }
    this.warnings.push(...[...warnings].map((warning) => `${name}: ${warning}`));
  }
}
