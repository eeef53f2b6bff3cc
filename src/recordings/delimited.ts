// Recordings with one row a line and a time in each: `sadf -d`, and CSV of the kernel's counters.

import { countersOf } from '../model/counters.ts';
import { Clock } from './clock.ts';
import { type Cells, countersIn, hasLatency, hasReadBandwidth, inFlightAtEnd, isColumn, parseCell } from './columns.ts';
import type { RecordingOptions, Row, RowSink } from './row.ts';

const CSV_FIGURES = [
  'seconds',
  'read_ios',
  'read_bytes',
  'read_seconds',
  'write_ios',
  'write_bytes',
  'write_seconds',
  'busy_seconds',
];
const CSV_COLUMNS = ['disk', 'unix_time', ...CSV_FIGURES];
const CSV_HEADING = /unix[_ ]time/i;
const SADF_HEADING = /^\W*hostname\W+interval\W+timestamp/;
/** A later time than this, in the year 5138, is in milliseconds. */
const LATEST_SECONDS = 1e11;

const SPACE_IN_NAME =
  "a disk's name has a space in it; if its rows have a prefix that the heading lacks, take that off";

interface Table {
  separator: string;
  columns: string[];
  rowOf(cells: string[]): Row | undefined;
}

/** As `line.split` does, in half the time. */
function plainCells(line: string, separator: string): string[] {
  const cells: string[] = [];
  let from = 0;
  for (let to = line.indexOf(separator); to >= 0; to = line.indexOf(separator, from)) {
    cells.push(line.slice(from, to));
    from = to + 1;
  }
  cells.push(line.slice(from));
  return cells;
}

function split(line: string, separator: string): string[] {
  if (separator === ' ') return line.trim().split(/\s+/);
  if (!/["\s]/.test(line)) return plainCells(line, separator);

  const cell = new RegExp(`(?:^|[${separator}]) *(?:"((?:[^"]|"")*)" *|([^${separator}]*))`, 'g');
  return [...line.matchAll(cell)].map(([, quoted, bare = '']) => (quoted?.replaceAll('""', '"') ?? bare).trim());
}

export class Delimited {
  foundLatency = false;
  private table: Table | undefined;
  private readonly clock: Clock;
  private last = { text: '', time: undefined as number | undefined };

  constructor(
    private readonly source: string,
    private readonly sink: RowSink,
    options: RecordingOptions,
  ) {
    this.clock = new Clock(options.dateOrder, (milliseconds) => sink.moveTimes(source, milliseconds));
  }

  /** False for a line that is of neither format. */
  read(line: string): boolean {
    const cells = this.table ? split(line, this.table.separator) : [];
    const row = this.table?.rowOf(cells);
    if (row) this.sink.add(row);
    else if (CSV_HEADING.test(line) || SADF_HEADING.test(line)) this.table = this.tableOf(line.trim());
    else if (!this.table) return false;
    else if (line.includes('LINUX-RESTART')) this.sink.restart(cells[0] ?? '', this.timeIn(cells[2] ?? '') ?? 0);
    else if (/\d/.test(line) && !/\WCOM /.test(line)) this.sink.reject(line);
    return true;
  }

  end(): void {
    if (this.clock.doubt) this.sink.warn(this.clock.doubt);
  }

  private tableOf(heading: string): Table | undefined {
    const separator = /[;\t,|]/.exec(heading)?.[0] ?? ' ';
    const columns = split(heading.replace(/^#\s*/, ''), separator);
    if (CSV_HEADING.test(heading)) return { separator, columns, rowOf: this.csvReader(columns) };

    if (!columns.includes('DEV') || !hasLatency(columns)) return undefined;
    // Without it, all requests would count as writes.
    if (!hasReadBandwidth(columns))
      throw new Error('its heading has no rkB/s or rd_sec/s; keep the names that sadf gives');

    this.foundLatency = true;
    return { separator, columns, rowOf: (cells) => this.sadfRow(columns, cells) };
  }

  /** Rows of one interval come together, and share its time. */
  private timeIn(text: string): number | undefined {
    if (text === this.last.text) return this.last.time;

    const number = parseCell(text);
    const inMilliseconds = number < LATEST_SECONDS ? number * 1000 : number;
    this.last = { text, time: number < 1000 * LATEST_SECONDS ? inMilliseconds : this.clock.timeIn(text) };
    return this.last.time;
  }

  private sadfRow(columns: string[], texts: string[]): Row | undefined {
    const [host = '', interval = '', timestamp = '', device = ''] = texts;
    const seconds = parseCell(interval);
    const time = this.timeIn(timestamp);
    if (time === undefined || Number.isNaN(seconds) || texts.length !== columns.length) return undefined;

    const cells: Cells = {};
    for (const [index, name] of columns.entries()) {
      if (!isColumn(name)) continue;
      cells[name] = parseCell(texts[index] ?? '');
      if (Number.isNaN(cells[name])) return undefined;
    }
    return { host, device, time, seconds, counters: countersIn(cells, seconds) };
  }

  private csvReader(headings: string[]): Table['rowOf'] {
    const columns = headings.map((name) => name.toLowerCase().replaceAll(' ', '_'));
    const missing = CSV_COLUMNS.filter((name) => !columns.includes(name));
    if (missing.length > 0)
      throw new Error(`its heading lacks ${missing.join(', ')}; it needs ${CSV_COLUMNS.join(',')}`);

    this.foundLatency = true;
    const [deviceAt = 0, timeAt = 0, ...places] = CSV_COLUMNS.map((name) => columns.indexOf(name));
    const hostAt = columns.indexOf('host');
    const inFlightAt = columns.indexOf('in_flight');
    return (cells) => {
      const figures = places.map((place) => parseCell(cells[place] ?? ''));
      const time = this.timeIn(cells[timeAt] ?? '');
      const hasSpareCells = cells.length > columns.length && cells.slice(columns.length).some(Boolean);
      const device = cells[deviceAt];
      if (!device || time === undefined || hasSpareCells || !figures.every(Number.isFinite)) return undefined;

      const at = (index: number) => figures[index] ?? 0;
      const op = (first: number) => ({ ios: at(first), bytes: at(first + 1), seconds: at(first + 2) });
      const counters = countersOf({ read: op(1), write: op(4), busySeconds: at(7) });
      const inFlight = parseCell(cells[inFlightAt] ?? '');
      counters.inFlight = Number.isNaN(inFlight) ? inFlightAtEnd(counters, at(0)) : inFlight | 0;
      if (device.includes(' ')) this.sink.warn(SPACE_IN_NAME);
      return { host: cells[hostAt] ?? this.source, device, time, seconds: at(0), counters };
    };
  }
}
