// Charts of a disk's latency against what was expected, with its episodes and stalls behind them.

import type { TrafficOp } from '../detect/samples.ts';
import { COURSE_OPS, type LatencyPoint, type Moment } from '../model/course.ts';
import type { EpisodeSummary } from '../model/judgement.ts';
import type { Chart, ChartLine } from '../model/sections.ts';
import { type StallSpan, type StoryProbe, TAIL_PERCENTILE } from '../model/story.ts';
import { groupBy } from '../util/data.ts';

export const OP_NAMES: Record<TrafficOp, string> = { read: 'reads', write: 'writes', sync: 'flushes' };

/** A single run needs an axis too. */
const SHORTEST_MS = 10_000;

/** `end` is for an episode that is still on. */
export function episodeSpans(episodes: EpisodeSummary[], end: number): Chart['spans'] {
  return episodes.map(({ from, to, mild }) => ({
    from: Date.parse(from),
    to: to ? Date.parse(to) : end,
    tone: mild ? 'warn' : 'bad',
    name: mild ? 'worth a warning' : 'worth a page',
  }));
}

export function latencyChart(
  title: string,
  points: LatencyPoint[],
  range: Pick<Chart, 'from' | 'to'>,
  spans: Chart['spans'],
  names = ['mean latency', 'expected'],
): Chart {
  return {
    kind: 'chart',
    title,
    unit: 'seconds',
    axis: 'clock',
    ...range,
    spans,
    lines: [
      {
        name: names[1] ?? '',
        look: 'expected',
        points: points.flatMap(([time, , expected]) => (expected ? [[time, expected]] : [])),
      },
      { name: names[0] ?? '', look: 'main', points: points.map(([time, seconds]) => [time, seconds]) },
    ],
  };
}

export const stallSpans = (stalls: StallSpan[]): Chart['spans'] =>
  stalls.map(({ from, seconds }) => ({ from: from * 1000, to: (from + seconds) * 1000, tone: 'info', name: 'stall' }));

/** One for each op that has had I/O. */
export function courseCharts(
  course: Moment[],
  range: Pick<Chart, 'from' | 'to'>,
  spans: Chart['spans'],
  ops: readonly TrafficOp[] = COURSE_OPS,
): Chart[] {
  return ops.flatMap((op) => {
    // The kernel counts whole milliseconds, so a few quick requests can add up to none.
    const points = course.flatMap(({ time, [op]: figures }): LatencyPoint[] =>
      figures?.latency_seconds ? [[time * 1000, figures.latency_seconds, figures.expected_seconds]] : [],
    );
    return points.length > 0 ? latencyChart(`Applications' ${OP_NAMES[op]}`, points, range, spans) : [];
  });
}

/** What a probe's chart shows besides its median. */
export interface ProbeLines {
  tail?: boolean;
  large?: boolean;
  /** Where it is slow from. */
  limit?: number;
}

/** `runs` are of one task and op, oldest first. */
export function probeChart(
  title: string,
  runs: StoryProbe[],
  to: number,
  spans: Chart['spans'],
  more: ProbeLines,
): Chart {
  const points = runs.map((run): LatencyPoint => [run.time * 1000, run.latency_seconds ?? 0, run.baseline_seconds]);
  const range = { from: Math.min(points[0]?.[0] ?? to, to - SHORTEST_MS), to };
  const chart = latencyChart(title, points, range, spans, [runs[0]?.soak ? 'time for each I/O' : 'median', 'baseline']);

  const add = (name: string, look: ChartLine['look'], secondsOf: (run: StoryProbe) => number | undefined) => {
    const own = runs.flatMap((run): ChartLine['points'] =>
      secondsOf(run) ? [[run.time * 1000, secondsOf(run) ?? 0]] : [],
    );
    chart.lines.unshift({ name, look, points: own });
  };
  if (more.limit) add('slow from here', 'limit', () => more.limit);
  if (more.tail) add(`p${TAIL_PERCENTILE}`, 'worst', (run) => run.tail_seconds);
  if (more.large) add('large reads', 'second', (run) => run.large_seconds);
  return chart;
}

/** One for each task and op. */
export function probeCharts(probes: StoryProbe[], to: number, spans: Chart['spans']): Chart[] {
  const measured = probes.filter(({ latency_seconds }) => latency_seconds);
  const groups = [...groupBy(measured, ({ task, op }) => `${task}: ${op}`)];
  return groups.map(([title, runs]) => probeChart(title, runs, to, spans, { tail: true, large: true }));
}
