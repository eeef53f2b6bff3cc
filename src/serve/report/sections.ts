// What a run or a saved report shows, as blocks that the terminal and the web each draw their way.

import type { Bins, Latency } from '../../model/latency.ts';
import type { RunRecord } from '../../model/record.ts';
import type { FioResult, Steadystate } from '../../parts/fio/result.ts';
import type { LoadResult } from '../../parts/load/meter.ts';
import { type DeviceTrace, STAGES, type TraceResult } from '../../parts/trace/result.ts';
import { entriesOf } from '../../util/data.ts';
import { formatBytes, formatCount, formatPercent, formatSeconds, significant } from '../../util/format.ts';

/** The first `textColumns` align left, the rest right. */
export interface Table {
  head: string[];
  rows: string[][];
  textColumns: number;
}

export type Block =
  | { kind: 'text'; text: string }
  | { kind: 'table'; title?: string; table: Table }
  | { kind: 'distribution'; title: string; bins: Bins }
  | { kind: 'window'; title: string; iops: number[] }
  | { kind: 'split'; queueShare: number }
  | { kind: 'verbatim'; title: string; text: string };

export interface Section {
  title: string;
  blocks: Block[];
}

export type Reportable = Partial<Pick<RunRecord, 'fio' | 'trace' | 'load' | 'baselines' | 'warnings'>>;

const MAX_DISTRIBUTIONS = 8;
const SHOWN = ['50', '90', '99', '99.9'];
const LATENCY_HEAD = ['mean', ...SHOWN.map((name) => `p${name}`), 'max'];

export const orDash = (value: number | undefined, format: (value: number) => string): string =>
  value === undefined ? '-' : format(value);
const perSecond = (bytes: number) => `${formatBytes(bytes)}/s`;
const text = (line: string): Block => ({ kind: 'text', text: line });
const table = (title: string | undefined, head: string[], textColumns: number, rows: string[][]): Block[] =>
  rows.length > 0 ? [{ kind: 'table', title, table: { head, rows, textColumns } }] : [];

function latencyCells(latency: Latency | undefined): string[] {
  return [latency?.mean_seconds, ...SHOWN.map((name) => latency?.percentiles[name]), latency?.max_seconds].map(
    (seconds) => orDash(seconds, formatSeconds),
  );
}

function steadystateLine(job: string, state: Steadystate): string {
  const amount = (value: number) => `${significant(value)}${state.unit === 'percent' ? '%' : ''}`;
  const verdict = state.attained
    ? `was attained after ${orDash(state.seconds_to_attain, formatSeconds)}`
    : 'was not attained';
  const criterion =
    state.criterion !== undefined
      ? `${state.metric} ${amount(state.criterion)}`
      : state.attained
        ? state.metric
        : 'the window never filled';
  const mean = state.mean_iops === undefined ? '' : `, mean ${formatCount(state.mean_iops)} IOPS`;
  return `${job}: steadystate ${verdict}: ${criterion}, limit ${orDash(state.limit, amount)}${mean}`;
}

function fioSection(fio: FioResult): Section {
  const jobs = fio.jobs.map((job) => ({ ...job, name: job.host ? `${job.name} (${job.host})` : job.name }));
  const ops = jobs.flatMap((job) => entriesOf(job.ops).map(([op, result]) => ({ job: job.name, op, ...result })));
  const rows = ops.map(({ job, op, ios, iops, bytes_per_second: rate, latency }) => [
    job,
    op,
    orDash(ios, formatCount),
    orDash(iops, formatCount),
    orDash(rate, perSecond),
    ...latencyCells(latency),
  ]);
  const notes = jobs.flatMap(({ name, error, errors, steadystate, latency_target_depth: depth }): Block[] => [
    ...(error ? [text(`${name} met error ${error}${errors > 1 ? `, ${errors} errors in all` : ''}`)] : []),
    ...(depth === undefined ? [] : [text(`${name} met its latency target at depth ${depth}`)]),
    ...(steadystate ? [text(steadystateLine(name, steadystate))] : []),
    ...(steadystate?.window_iops.length
      ? [{ kind: 'window', title: `Steadystate window, IOPS (${name})`, iops: steadystate.window_iops } as const]
      : []),
  ]);
  const distributions = ops.flatMap(({ job, op, latency }): Block[] =>
    latency?.bins
      ? [
          {
            kind: 'distribution',
            title: `${job}: ${op} ${latency.kind === 'completion' ? 'completion ' : ''}latency`,
            bins: latency.bins,
          },
        ]
      : [],
  );
  const said = [fio.stderr?.trim(), ...(fio.messages ?? [])].filter(Boolean).join('\n');
  return {
    title: `fio ${fio.version ?? ''}`.trim(),
    blocks: [
      ...table(undefined, ['job', 'op', 'I/Os', 'IOPS', 'bandwidth', ...LATENCY_HEAD], 2, rows),
      ...notes,
      ...distributions.slice(0, MAX_DISTRIBUTIONS),
      ...(fio.job_file ? [{ kind: 'verbatim', title: 'Job file', text: fio.job_file } as const] : []),
      ...(said ? [{ kind: 'verbatim', title: "fio's stderr", text: said } as const] : []),
    ],
  };
}

function deviceSection(device: DeviceTrace): Section {
  const { finding, queue_depth: depth, unpaired } = device;
  const ops = entriesOf(device.ops);
  const counts = ops.map(([op, r]) => [
    op,
    ...[r.queued, r.merged, r.completed, r.errors].map(formatCount),
    formatBytes(r.bytes),
    orDash(r.completed > 0 && r.bytes > 0 ? r.bytes / r.completed : undefined, formatBytes),
    orDash(r.sequential_share, formatPercent),
  ]);
  const stages = ops.flatMap(([op, r]) =>
    STAGES.flatMap((stage) =>
      r[stage] ? [[op, stage.toUpperCase(), orDash(r[stage].count, formatCount), ...latencyCells(r[stage])]] : [],
    ),
  );
  const slowest = device.slowest
    .slice(0, 5)
    .map((io) => [
      io.op,
      io.process ?? '-',
      String(io.sector),
      formatBytes(io.bytes),
      orDash(io.q2c_seconds, formatSeconds),
      orDash(io.d2c_seconds, formatSeconds),
    ]);
  const facts = [
    depth &&
      `queue depth ${significant(depth.mean)} on average${depth.max === undefined ? '' : `, ${depth.max} at most`}`,
    ...['split', 'requeue', 'remap', 'bounce', 'passthrough'].map(
      (name) => device.actions[name] && `${name}: ${formatCount(device.actions[name])}`,
    ),
    `unpaired: ${formatCount(unpaired)}`,
  ];
  return {
    title: `Trace of ${device.name ? `${device.name} (${device.device})` : device.device}`,
    blocks: [
      ...(finding ? [{ kind: 'split', queueShare: finding.queue_share } as const] : []),
      ...(ops.length === 0 ? [text('No I/O in this window.')] : []),
      ...table(undefined, ['op', 'stage', 'count', ...LATENCY_HEAD], 2, stages),
      ...table(
        'Requests',
        ['op', 'queued', 'merged', 'completed', 'errors', 'bytes', 'mean size', 'sequential'],
        1,
        counts,
      ),
      text(facts.filter(Boolean).join('; ')),
      ...ops.flatMap(([op, { q2c }]): Block[] =>
        q2c?.bins ? [{ kind: 'distribution', title: `${op} Q2C`, bins: q2c.bins }] : [],
      ),
      ...table(
        'Busiest processes',
        ['process', 'pid', 'I/Os', 'bytes'],
        1,
        device.processes.slice(0, 5).map((p) => [p.name, String(p.pid), formatCount(p.ios), formatBytes(p.bytes)]),
      ),
      ...table('Slowest I/Os', ['op', 'process', 'sector', 'size', 'Q2C', 'D2C'], 2, slowest),
    ],
  };
}

function traceSections(trace: TraceResult): Section[] {
  const source = trace.source ? ` through ${trace.source}` : '';
  const lines = [
    `${formatCount(trace.events)} events in ${formatSeconds(trace.duration_seconds)}${source}, ${formatCount(trace.dropped)} dropped`,
    ...(trace.source_note ? [`Passed over ${trace.source_note}`] : []),
    ...trace.warnings,
  ];
  return [{ title: 'Trace', blocks: lines.map(text) }, ...trace.devices.map(deviceSection)];
}

export function loadRows(load: LoadResult): string[][] {
  const rows = [
    ['CPU', orDash(load.cpu_target, formatPercent), orDash(load.cpu_achieved, formatPercent)],
    ['memory', orDash(load.memory_target_bytes, formatBytes), orDash(load.memory_achieved_bytes, formatBytes)],
    [
      'disk',
      orDash(load.disk_target_bytes_per_second, perSecond),
      orDash(load.disk_achieved_bytes_per_second, perSecond),
    ],
  ];
  return rows.filter(([, asked, achieved]) => asked !== '-' || achieved !== '-');
}

export function sectionsOf({ fio, trace, load, baselines = [], warnings = [] }: Reportable): Section[] {
  const times = (ratio: number) => `${significant(ratio)}×`;
  const judged = baselines.map((b) => [
    b.fio_job,
    b.op,
    b.state,
    formatSeconds(b.latency_seconds),
    orDash(b.baseline_seconds, formatSeconds),
    orDash(b.ratio, times),
    orDash(b.threshold, times),
  ]);
  const sections = [
    { title: 'Warnings', blocks: warnings.map(text) },
    {
      title: 'Against the baseline',
      blocks: table(undefined, ['job', 'op', 'state', 'median', 'baseline', 'ratio', 'slow from'], 3, judged),
    },
    ...(fio ? [fioSection(fio)] : []),
    ...(trace ? traceSections(trace) : []),
    { title: 'Load', blocks: table(undefined, ['', 'asked', 'achieved'], 1, load ? loadRows(load) : []) },
  ];
  return sections.filter(({ blocks }) => blocks.length > 0);
}
