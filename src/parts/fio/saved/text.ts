// fio's default text output, from 2.1 on. Each job is put in the shape of its JSON, and read as that.
import { sum } from '../../../util/data.ts';
import { readReport } from '../output.ts';
import type { JobResult } from '../result.ts';

type Figures = Record<string, unknown>;
type Op = Figures & { runtime: number; iops: number };

const NANOS: Record<string, number> = { nsec: 1, usec: 1e3, msec: 1e6 };
const MAX_LINE_CHARS = 1000;
const DATA_OPS = ['read', 'write', 'trim'];

const HEADER = /^(.*): \(groupid=(\d+), jobs=\d+\): err= ?(-?\d+).*?(?:pid=(\d+)|$)/;
const OP = /^(read|write|trim|mixed) ?: (?:IOPS|io)=/;
const LATENCY = /^(clat|lat|sync) \((nsec|usec|msec)\): min=.*max= *([^,]+), avg= *([^,]+)/;

const STEADYSTATE =
  /^steadystate +: attained=(\w+), bw=.*?iops=([^,]+), .*?(iops|bw|lat) (slope|mean dev)=([^%\s]+)(%?)/;

/** "4935.4K" or "820MiB". Before 3.0, "KB" meant 1024 bytes. */
function amount(text = '', bytesAreBinary = false): number {
  const [, digits, prefix = '', binary, unit] = /^\s*([\d.]+)\s*([kKMGTP]?)(i?)(B|bit)?/.exec(text) ?? [];
  const base = binary || (unit && bytesAreBinary) ? 1024 : 1000;
  const power = prefix ? 'KMGTP'.indexOf(prefix.toUpperCase()) + 1 : 0;
  return (Number(digits) * base ** power) / (unit === 'bit' ? 8 : 1);
}

function readOpLine(line: string): Op {
  const field = (name: string) => new RegExp(`${name}= *([^,(]+)`, 'i').exec(line)?.[1];
  const [, moved, millis] = /\(([^()/]+)\/(\d+)msec\)/.exec(line) ?? [];
  const isOld = moved === undefined;

  const bytes = amount(moved ?? field('io'), isOld);
  return {
    io_bytes: Math.round(bytes),
    io_kbytes: bytes / 1024,
    bw_bytes: Math.round(amount(field('bw'), isOld)),
    iops: amount(field('iops')),
    runtime: amount(millis ?? field('runt')?.replace('msec', '')),
  };
}

class JobText {
  readonly json: Figures;
  private readonly ops = new Map<string, Op>();
  private op: Figures = {};
  private percentiles: { into: Figures; nanos: number } | undefined;

  constructor(
    name: string,
    error: number,
    /** The same in each of a running job's reports. */
    readonly key: string,
  ) {
    this.json = { jobname: name, error };
  }

  get runtime(): number {
    return Math.max(0, ...[...this.ops.values()].map(({ runtime }) => runtime));
  }

  read(line: string): void {
    if (line.startsWith('|')) this.readPercentiles(line);
    else if (OP.test(line)) this.beginOp(line);
    else if (line.startsWith('fsync/')) this.beginSync();
    else if (line.startsWith('issued')) this.readIssued(line);
    else {
      this.readLatency(line);
      this.readVerdicts(line);
    }
  }

  private beginOp(line: string): void {
    const [, name = ''] = OP.exec(line) ?? [];
    const op = readOpLine(line);
    this.ops.set(name, op);
    this.op = op;
    this.json[name] = op;
  }

  private beginSync(): void {
    this.op = {};
    this.json.sync = this.op;
  }

  private statsOf(kind: string): Figures {
    const key = kind === 'clat' ? 'clat_ns' : 'lat_ns';
    this.op[key] ??= { percentile: {} };
    return this.op[key] as Figures;
  }

  private readLatency(line: string): void {
    const [, kind, unit = '', max, mean] = LATENCY.exec(line) ?? [];
    const nanos = NANOS[unit] ?? 1;
    if (kind) Object.assign(this.statsOf(kind), { max: amount(max) * nanos, mean: amount(mean) * nanos });

    // Submission latency and single priorities have lists too, which are not the job's.
    const [, listed, listUnit = ''] = /^(clat|lat|sync) percentiles \((\w+)\):/.exec(line) ?? [];
    this.percentiles = listed
      ? { into: this.statsOf(listed).percentile as Figures, nanos: NANOS[listUnit] ?? 1 }
      : undefined;
  }

  private readPercentiles(line: string): void {
    const { into, nanos = 1 } = this.percentiles ?? {};
    if (!into || Object.keys(into).length > 20) return;
    for (const [, name = '', value] of line.matchAll(/([\d.]{1,12})th=\[ *(\d+)\]/g))
      into[name] = Number(value) * nanos;
  }

  /** The counts are exact, so they give better rates than the rounded ones. */
  private readIssued(line: string): void {
    const counts = /total=(\S+)/.exec(line)?.[1]?.match(/\d+/g)?.map(Number) ?? [];
    for (const [name, op] of this.ops) {
      const ios = name === 'mixed' ? sum(counts.slice(0, 3)) : counts[DATA_OPS.indexOf(name)];
      const iops = ((ios ?? 0) * 1000) / op.runtime;
      op.total_ios = ios;
      if (Math.abs(iops - op.iops) <= Math.max(1, op.iops / 100)) op.iops = iops;
    }
    if (this.json.sync) Object.assign(this.json.sync, { total_ios: counts[3] });
  }

  private readVerdicts(line: string): void {
    const [, total, first] = /^errors +: total=(\d+), first_error=(\d+)/.exec(line) ?? [];
    if (total) Object.assign(this.json, { total_err: total, first_error: first });

    const [, target, depth] = /^latency +: target=(\d+),.*depth=(\d+)/.exec(line) ?? [];
    if (target) Object.assign(this.json, { latency_target: target, latency_depth: depth });

    const [, attained, iops, metric, kind, criterion, percent] = STEADYSTATE.exec(line) ?? [];
    if (!attained) return;
    // The text has neither the limit nor the window.
    const ss = `${metric}${kind === 'slope' ? '_slope' : ''}:?${percent}`;
    const data = { iops_mean: amount(iops), bw_mean: amount(/bw=(\S+)/.exec(line)?.[1]) };
    this.json.steadystate = { ss, attained: Number(attained === 'yes'), criterion, data };
  }
}

export class TextReader {
  version: string | undefined;
  private readonly all: JobText[] = [];
  /** Since fio last started. */
  private running = new Map<string, number>();
  private current: JobText | undefined;

  get count(): number {
    return this.all.length + Number(this.current !== undefined);
  }

  read(raw: string): void {
    // A slice would keep all of a long line in memory.
    const line = (raw.length > MAX_LINE_CHARS ? Buffer.from(raw.slice(0, MAX_LINE_CHARS)).toString() : raw).trim();
    const [, name, group, error, pid] = (line.includes('(groupid=') && HEADER.exec(line)) || [];
    const version = /(?:^|\s)fio-(\d+\.\d\S*)$/.exec(line)?.[1];
    if (name === undefined && !version && !line.startsWith('Run status')) {
      this.current?.read(line);
      return;
    }

    this.endJob();
    this.version ??= version;
    if (version) this.running = new Map();
    if (name !== undefined) this.current = new JobText(name, Number(error), `${name} ${group} ${pid}`);
  }

  finish(): JobResult[] {
    this.endJob();
    return readReport({ jobs: this.all.map(({ json }) => json) })?.jobs ?? [];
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
