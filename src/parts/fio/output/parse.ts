// One fio JSON report, of any version from 2.1 on, as a FioResult in base units.

import { type Bins, countOf, type Latency, percentilesOf } from '../../../model/latency.ts';
import { FIO_OPS } from '../../../model/task.ts';
import { largest } from '../../../util/data.ts';
import {
  type FioResult,
  isDeviceError,
  type JobResult,
  type OpResult,
  type Steadystate,
  versionRank,
} from './result.ts';
import { checkedJob } from './self-check.ts';

type Json = Record<string, unknown>;

/** fio counts in 64 bits, so more than that is damage, and would overflow in a sum or a change of unit. */
const LARGEST_FIGURE = 2 ** 64;

/** Any submission takes a few microseconds. It hides much from this many times completion's figure, and that on top. */
const MUCH = { mean: 1.2, max: 1.5 };
const NOTICED_SECONDS = 10e-6;

const object = (value: unknown): Json => (value && typeof value === 'object' ? (value as Json) : {});
/** Tools that re-save JSON may turn numbers into text. */
function number(value: unknown): number | undefined {
  const read = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
  return typeof read === 'number' && Math.abs(read) <= LARGEST_FIGURE ? read : undefined;
}
const string = (value: unknown) => (typeof value === 'string' ? value : undefined);
const numbers = (value: unknown) => (Array.isArray(value) ? value.map((item) => number(item) ?? 0) : []);

function readPercentiles(stats: Json, perSecond: number): Record<string, number> {
  const pairs = Object.entries(object(stats.percentile)).map(
    ([key, value]) => [Number(key), number(value) ?? 0] as const,
  );
  // Old versions pad the list with "0.00", and fill it with zeros when there is no data.
  const listed = pairs.filter(([percentile]) => percentile > 0 && percentile <= 100);
  if (listed.every(([, value]) => value === 0)) return {};
  return Object.fromEntries(listed.map(([percentile, value]) => [String(percentile), value / perSecond]));
}

/** Before 2.99, bins are keyed by index, with the layout beside them. */
function indexedBinValue(index: number, bits: number): number {
  if (index < 2 << bits) return index;
  const shift = (index >> bits) - 1;
  return 2 ** (shift + bits) + ((index % (1 << bits)) + 0.5) * 2 ** shift;
}

function readBins(stats: Json, perSecond: number): Bins | undefined {
  const raw = object(stats.bins);
  const bits = number(raw.FIO_IO_U_PLAT_BITS);
  const bins = Object.entries(raw)
    .map(([key, count]): Bins[number] => [
      (bits ? indexedBinValue(Number(key), bits) : Number(key)) / perSecond,
      number(count) ?? 0,
    ])
    .filter(([seconds, count]) => seconds >= 0 && seconds < 1e6 && count > 0)
    .sort(([a], [b]) => a - b);
  return bins.length > 0 ? bins : undefined;
}

const hasPercentiles = (stats: Json) => Object.keys(readPercentiles(stats, 1)).length > 0;

type Figures = Pick<Latency, 'mean_seconds' | 'max_seconds'>;

/** A full queue, a lock or a slow allocation holds an I/O up in its submission, and the application waits all the same. */
function completionHidesMuch(total: Figures, completion: Figures): boolean {
  const exceeds = (key: keyof Figures, times: number) => total[key] > times * completion[key] + NOTICED_SECONDS;
  return exceeds('mean_seconds', MUCH.mean) || exceeds('max_seconds', MUCH.max);
}

function readLatency(op: Json, totalUnderClat: boolean): Latency | undefined {
  const perSecond = op.lat_ns || op.clat_ns ? 1e9 : 1e6;
  const total = object(op.lat_ns ?? op.lat);
  const completion = object(op.clat_ns ?? op.clat);
  const isTotal = hasPercentiles(total) || !number(completion.max) || (totalUnderClat && hasPercentiles(completion));
  const stats = isTotal ? total : completion;
  // gtod_reduce reports zeros for what it did not measure.
  if (!number(stats.max)) return undefined;
  const listed = totalUnderClat && !hasPercentiles(stats) ? completion : stats;
  const bins = readBins(stats, perSecond) ?? (totalUnderClat ? readBins(completion, perSecond) : undefined);
  const figuresOf = (of: Json) => ({
    mean_seconds: (number(of.mean) ?? 0) / perSecond,
    max_seconds: (number(of.max) ?? 0) / perSecond,
  });
  const hidesMuch = !isTotal && completionHidesMuch(figuresOf(total), figuresOf(completion));
  return {
    count: bins ? countOf(bins) : (number(stats.N) ?? number(op.total_ios)),
    ...figuresOf(hidesMuch ? total : stats),
    // A job's own percentile_list may leave out the usual ones.
    percentiles: { ...percentilesOf(bins ?? []), ...readPercentiles(listed, perSecond) },
    kind: isTotal ? 'total' : 'completion',
    completion: hidesMuch ? figuresOf(completion) : undefined,
    bins,
  };
}

function readOp(op: Json, bytesAreKiB: boolean, totalUnderClat: boolean): OpResult | undefined {
  const bytes = (number(op.io_bytes) ?? 0) * (bytesAreKiB ? 1024 : 1);
  const latency = readLatency(op, totalUnderClat);
  // total_ios counts what was issued, so an op whose first I/O failed has 1 and nothing else.
  if (bytes === 0 && !latency && !number(op.iops)) return undefined;
  return {
    ios: number(op.total_ios),
    iops: number(op.iops),
    bytes,
    bytes_per_second: number(op.bw_bytes) ?? (number(op.bw) ?? 0) * 1024,
    runtime_seconds: (number(op.runtime) ?? 0) / 1000,
    latency,
  };
}

function readSync(sync: Json, seconds: number): OpResult | undefined {
  const latency = readLatency(sync, false);
  if (!latency) return undefined;
  // With fdatasync, total_ios stays 0, and old versions have no other count.
  const count = latency.count || undefined;
  return {
    ios: count,
    iops: count && seconds > 0 ? count / seconds : undefined,
    runtime_seconds: seconds,
    latency: { ...latency, count },
  };
}

function readSteadystate(raw: Json, seconds: number): Steadystate | undefined {
  const [, metric, limit, percent] = /^(\w+):([^%]*)(%?)/.exec(string(raw.ss) ?? '') ?? [];
  if (metric === undefined) return undefined;
  const data = object(raw.data);
  const iops = numbers(data.iops);
  const attained = Boolean(number(raw.attained));
  const criterion = number(Number.parseFloat(String(string(raw.criterion) ?? number(raw.criterion))));
  // A criterion of 0 would have met any limit, so without "attained" it was never computed.
  const filled = attained || criterion !== 0 || (iops.length > 0 && iops.every((value) => value > 0));
  return {
    attained,
    metric,
    unit: percent ? 'percent' : 'absolute',
    limit: number(Number(limit)),
    criterion: filled ? criterion : undefined,
    window_seconds: number(raw.duration),
    seconds_to_attain: attained ? seconds : undefined,
    mean_iops: filled ? number(data.iops_mean) : undefined,
    mean_bytes_per_second: filled ? number(data.bw_mean) : undefined,
    window_iops: filled ? iops : iops.slice(0, iops.findLastIndex((value) => value > 0) + 1),
  };
}

function readJob(job: Json, globalOptions: Json, version: number): JobResult {
  const options = { ...globalOptions, ...object(job['job options']) };
  const totalUnderClat = version < 3013 && ['', '1'].includes(string(options.lat_percentiles) ?? '0');
  const ops: JobResult['ops'] = {};
  for (const name of FIO_OPS.filter((op) => op !== 'sync')) {
    const op = object(job[name]);
    const result = readOp(op, op.io_kbytes === undefined && version < 2021, totalUnderClat);
    if (result) ops[name] = result;
  }
  const seconds = largest(Object.values(ops).map((op) => op.runtime_seconds ?? 0));
  const sync = readSync(object(job.sync), seconds);
  if (sync) ops.sync = sync;
  const error = number(job.error) || number(job.first_error) || 0;
  return {
    name: string(job.jobname) ?? '',
    error,
    errors: number(job.total_err) || Number(isDeviceError(error)),
    host: string(job.hostname),
    ops,
    steadystate: readSteadystate(object(job.steadystate), seconds),
    latency_target_depth: number(job.latency_target) ? number(job.latency_depth) : undefined,
  };
}

/** Undefined where the document is not a fio report. */
export function readReport(document: unknown): FioResult | undefined {
  const report = object(document);
  const listed = report.jobs ?? report.client_stats;
  if (!Array.isArray(listed)) return undefined;

  // For each job with stats=0, fio adds an entry that has no name and holds nothing.
  const jobs = listed.filter((job) => string(object(job).jobname));
  const version = string(report['fio version'])?.replace(/^fio-/, '');
  if (jobs.length === 0 && !version) return undefined;

  const rank = versionRank(version);
  return { version, jobs: jobs.map((job) => checkedJob(readJob(object(job), object(report['global options']), rank))) };
}
