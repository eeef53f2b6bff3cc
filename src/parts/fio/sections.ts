import type { Block, Section } from '../../model/sections.ts';
import { LATENCY_HEAD, latencyCells, orDash, perSecond, tableBlocks, textBlock } from '../../model/sections.ts';
import { entriesOf } from '../../util/data.ts';
import { formatCount, formatSeconds, significant } from '../../util/format.ts';
import type { FioResult, Steadystate } from './result.ts';
import type { Survey } from './survey.ts';

const MAX_DISTRIBUTIONS = 8;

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

export function fioSection(fio: FioResult): Section {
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
    ...(error ? [textBlock(`${name} met error ${error}${errors > 1 ? `, ${errors} errors in all` : ''}`)] : []),
    ...(depth === undefined ? [] : [textBlock(`${name} met its latency target at depth ${depth}`)]),
    ...(steadystate ? [textBlock(steadystateLine(name, steadystate))] : []),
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
      ...tableBlocks(undefined, ['job', 'op', 'I/Os', 'IOPS', 'bandwidth', ...LATENCY_HEAD], 2, rows),
      ...notes,
      ...distributions.slice(0, MAX_DISTRIBUTIONS),
      ...(fio.job_file ? [{ kind: 'verbatim', title: 'Job file', text: fio.job_file } as const] : []),
      ...(said ? [{ kind: 'verbatim', title: "fio's stderr", text: said } as const] : []),
    ],
  };
}

export function surveySections(survey: Survey | undefined): Section[] {
  if (!survey) return [];

  const median = formatSeconds(survey.median_seconds);
  const lines = [
    survey.blocks === 'empty' &&
      'Next to none of the blocks read has been written, so the figures are those of empty ones.',
    survey.blocks === 'written' &&
      survey.bins &&
      `Some blocks are empty. Reads of written ones take a median of ${median}.`,
    survey.large_seconds !== undefined && `A read of 1 MiB takes ${formatSeconds(survey.large_seconds)} at best.`,
  ];
  return [{ title: 'Survey', blocks: lines.filter((line) => typeof line === 'string').map(textBlock) }];
}
