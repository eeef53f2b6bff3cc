// fio's latency, IOPS and bandwidth logs, of any length, as a few hundred points in time.
import { basename } from 'node:path';
import type { Bins, Latency } from '../../../model/latency.ts';
import { cappedAtMax, percentilesOf } from '../../../model/latency.ts';
import { sum } from '../../../util/data.ts';
import { significant } from '../../../util/format.ts';
import { cleanedLines } from '../../../util/paste/paste.ts';
import { type Stop, Stops, sharedBy } from './stops.ts';

const MOST_POINTS = 300;
/** A rate over less time than this is noise. */
const FINEST_RATE_MS = 100;
const BINS_PER_OCTAVE = 32;
/** Times beyond this count from 1970, not from the job's start. */
const EPOCH_MS = 1e12;
const MAX_ROW_CHARS = 200;
const OPS = ['read', 'write', 'trim'] as const;
const KINDS = { lat: 'latency', clat: 'completion latency', slat: 'submission latency', bw: 'bandwidth', iops: 'IOPS' };
const ROW = /^\s*\d+\s*(,\s*(\d+|0x[\da-f]+)\s*){3,7}$/i;

export interface LogSeries {
  file: string;
  /** Only where the file has the rows of several. */
  host?: string;
  kind: string;
  op: (typeof OPS)[number];
  unit: 'seconds' | 'iops' | 'bytes_per_second';
  rows: number;
  mean: number;
  /** Seconds into the log, the mean there, and the highest row there. */
  points: [seconds: number, mean: number, peak: number][];
  /** The longest spans with no row, in which no I/O completed, and the time of all such spans. */
  stops?: Stop[];
  stopped_seconds?: number;
  /** Of a latency log with a row for each I/O. */
  latency?: Latency;
}

interface Bucket {
  rows: number;
  total: number;
  peak: number;
}

/** A row, to the end of its line. */
export const LOG_LANDMARK = /(?<![\w.,:]|,\s)\d+\s*(?:,\s*(?:\d+|0x[\da-f]+)\s*){3,7}$/i;

export function isLog(head: string): boolean {
  const lines = cleanedLines(head, LOG_LANDMARK);
  const rows = lines.filter((line) => line.length < MAX_ROW_CHARS && ROW.test(line));
  return rows.length > 0 && (rows[0] === lines[0] || rows.length > lines.length / 2);
}

class Timeline {
  readonly all: Bucket = { rows: 0, total: 0, peak: 0 };
  private buckets = new Map<number, Bucket>();
  private readonly bins = new Map<number, number>();
  private lastMs = 0;
  private firstMs = Infinity;
  private previousMs: number | undefined;
  private readonly stops: Stops;
  /** Jobs that share a log write their rows one job after another. */
  jobs = 1;

  /** `counts` is for a rate that must be made from a row for each I/O. */
  constructor(
    readonly perIo: boolean,
    private readonly counts: boolean,
    private widthMs = counts ? FINEST_RATE_MS : 1,
  ) {
    this.stops = new Stops(perIo);
  }

  add(ms: number, value: number, peak: number): void {
    const row = { rows: 1, total: value, peak };
    Timeline.pour(row, this.all);
    this.put(Math.floor(ms / this.widthMs), row);
    this.lastMs = Math.max(this.lastMs, ms);
    this.firstMs = Math.min(this.firstMs, ms);
    if (ms < (this.previousMs ?? 0) / 2) this.jobs++;
    this.stops.add(this.previousMs ?? ms, ms);
    this.previousMs = ms;
    while (this.buckets.size > MOST_POINTS) this.coarsen();

    const bin = Math.floor(Math.log2(Math.max(value, 1e-9)) * BINS_PER_OCTAVE);
    if (this.perIo && !this.counts) this.bins.set(bin, (this.bins.get(bin) ?? 0) + 1);
  }

  /** `isRate` is for IOPS and bandwidth, which are 0 during a stop. */
  course(isRate: boolean): Pick<LogSeries, 'mean' | 'points' | 'stops' | 'stopped_seconds'> {
    const { stops, stoppedMs, stepMs } = this.stops.finish();
    const shared = sharedBy(this.jobs, stops);
    const stoppedSeconds = this.jobs === 1 ? stoppedMs / 1000 : sum(shared.map(({ seconds }) => seconds));
    const shown = shared.length > 0 ? { stops: shared, stopped_seconds: stoppedSeconds } : {};
    if (!isRate || this.counts) return { mean: this.mean, points: this.points(), ...shown };

    const spanMs = this.jobs * (this.lastMs - this.firstMs + stepMs);
    const mean = this.mean * Math.max(0, 1 - stoppedMs / (spanMs || 1));
    const zeros = (shown.stops ?? []).flatMap(({ at_seconds: at, seconds }) => [at + stepMs / 1000, at + seconds]);
    const points = [...this.points(), ...zeros.map((seconds): [number, number, number] => [seconds, 0, 0])];
    return { mean, points: points.sort(([a], [b]) => a - b), ...shown };
  }

  private get mean(): number {
    return this.all.total / (this.counts ? Math.max(1, this.lastMs) / 1000 : this.all.rows);
  }

  private points(): LogSeries['points'] {
    const sorted = [...this.buckets].sort(([a], [b]) => a - b);
    // The last one is only part full, and would show as a fall.
    if (this.counts && sorted.length > 1) sorted.pop();

    const seconds = Math.min(this.widthMs, this.lastMs + 1) / 1000;
    return sorted.flatMap(([index, { rows, total, peak }], at): LogSeries['points'] => {
      const timeOf = (step: number) => (step * this.widthMs) / 1000;
      if (!this.counts) return [[timeOf(index), significant(total / rows, 6), peak]];

      const rate = significant(total / seconds, 6);
      const next = sorted[at + 1]?.[0] ?? index + 1;
      const stall = next > index + 1 ? [...new Set([index + 1, next - 1])] : [];
      return [[timeOf(index), rate, rate], ...stall.map((step): [number, number, number] => [timeOf(step), 0, 0])];
    });
  }

  latency(): Latency | undefined {
    const sorted = [...this.bins].sort(([a], [b]) => a - b);
    const bins: Bins = sorted.map(([bin, count]) => [significant(2 ** ((bin + 0.5) / BINS_PER_OCTAVE), 4), count]);
    if (bins.length === 0) return undefined;
    return cappedAtMax({
      count: this.all.rows,
      mean_seconds: this.mean,
      max_seconds: this.all.peak,
      percentiles: percentilesOf(bins),
      bins,
    });
  }

  private static pour(from: Bucket, into: Bucket): void {
    into.rows += from.rows;
    into.total += from.total;
    into.peak = Math.max(into.peak, from.peak);
  }

  private put(index: number, bucket: Bucket): void {
    const there = this.buckets.get(index);
    if (there) Timeline.pour(bucket, there);
    else this.buckets.set(index, bucket);
  }

  private coarsen(): void {
    const finer = this.buckets;
    this.buckets = new Map();
    this.widthMs *= 2;
    for (const [index, bucket] of finer) this.put(Math.floor(index / 2), bucket);
  }
}

export class LogReader {
  /** Lines that are no row of a log. */
  strays = 0;
  private readonly kind: keyof typeof KINDS;
  private readonly timelines = new Map<LogSeries['op'], Timeline>();
  private originMs: number | undefined;

  /** Throws where the name does not say what the values are, since the rows do not. */
  constructor(private readonly file: string) {
    const kind = [...basename(file).matchAll(/(?:^|[_.-])([cs]?lat|bw|iops)(?=[_.-]|$)/gi)].at(-1)?.[1];
    if (!kind)
      throw new Error(
        'it is a fio log, but only its name can say of what; name it like job_lat.log, job_iops.log or job_bw.log',
      );
    this.kind = kind.toLowerCase() as keyof typeof KINDS;
  }

  read(line: string): void {
    const fields = line.length < MAX_ROW_CHARS && ROW.test(line) ? line.split(',').map(Number) : [];
    // With log_window_value=both, the highest value follows the mean.
    const [peak] = (fields[2] ?? 0) >= OPS.length ? fields.splice(2, 1) : [];
    const [ms = 0, value = 0, direction = -1, bytes = 0] = fields;
    const op = OPS[direction];
    if (!op || !fields.every(Number.isSafeInteger)) {
      // What is left of a wrapper's JSON is no loss.
      this.strays += Number(/^\s*[^\s"{}]/.test(line));
      return;
    }

    this.originMs ??= ms > EPOCH_MS ? ms : 0;
    const timeline = this.timelineOf(op, bytes > 0);
    const perIo = { bw: bytes, iops: 1 }[this.kind as string];
    const scaled = (raw: number) => (timeline.perIo ? perIo : undefined) ?? this.inBaseUnit(raw);
    timeline.add(Math.max(0, ms - this.originMs), scaled(value), scaled(peak ?? value));
  }

  finish(): LogSeries[] {
    return [...this.timelines].map(([op, timeline]) => ({
      file: this.file,
      kind: KINDS[this.kind] + (timeline.jobs > 1 && !timeline.perIo && this.unit !== 'seconds' ? ' of each job' : ''),
      op,
      unit: this.unit,
      rows: timeline.all.rows,
      ...timeline.course(this.unit !== 'seconds'),
      latency: timeline.latency(),
    }));
  }

  private get unit(): LogSeries['unit'] {
    if (this.kind === 'bw') return 'bytes_per_second';
    return this.kind === 'iops' ? 'iops' : 'seconds';
  }

  private inBaseUnit(value: number): number {
    if (this.unit === 'seconds') return value / 1e9;
    return this.unit === 'iops' ? value : value * 1024;
  }

  /** An averaged row has no block size. */
  private timelineOf(op: LogSeries['op'], perIo: boolean): Timeline {
    const timeline = this.timelines.get(op) ?? new Timeline(perIo, perIo && this.unit !== 'seconds');
    this.timelines.set(op, timeline);
    return timeline;
  }
}
