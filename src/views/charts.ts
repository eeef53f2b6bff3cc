// Charts of a disk's latency against what was expected, with its episodes and stalls behind them.

import type { TrafficOp } from '../detect/samples.ts';
import { COURSE_OPS, type LatencyPoint, type Moment } from '../model/course.ts';
import type { EpisodeSummary } from '../model/judgement.ts';
import type { Chart } from '../model/sections.ts';
import type { StallSpan, StoryProbe } from '../model/story.ts';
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
export function courseCharts(course: Moment[], range: Pick<Chart, 'from' | 'to'>, spans: Chart['spans']): Chart[] {
  return COURSE_OPS.flatMap((op) => {
    // The kernel counts whole milliseconds, so a few quick requests can add up to none.
    const points = course.flatMap(({ time, [op]: figures }): LatencyPoint[] =>
      figures?.latency_seconds ? [[time * 1000, figures.latency_seconds, figures.expected_seconds]] : [],
    );
    return points.length > 0 ? latencyChart(`Applications' ${OP_NAMES[op]}`, points, range, spans) : [];
  });
}

/** One for each task and op. */
export function probeCharts(probes: StoryProbe[], to: number, spans: Chart['spans']): Chart[] {
  const measured = probes.filter(({ latency_seconds }) => latency_seconds);
  return [...groupBy(measured, ({ task, op }) => `${task}: ${op}`)].map(([title, runs]) => {
    const points = runs.map((run): LatencyPoint => [run.time * 1000, run.latency_seconds ?? 0, run.baseline_seconds]);
    const range = { from: Math.min(points[0]?.[0] ?? to, to - SHORTEST_MS), to };
    return latencyChart(title, points, range, spans, ['median', 'baseline']);
  });
}

/** A probe's latest medians. Its times are in seconds. */
export function historyChart(
  title: string,
  { times, seconds }: { times: number[]; seconds: number[] },
  baseline: number | undefined,
  limit: number | undefined,
): Chart {
  const points = times.map((time, index): LatencyPoint => [time * 1000, seconds[index] ?? 0, baseline]);
  const to = points.at(-1)?.[0] ?? 0;
  const range = { from: Math.min(points[0]?.[0] ?? to, to - SHORTEST_MS), to };
  const chart = latencyChart(title, points, range, [], ['median', 'baseline']);
  if (limit)
    chart.lines.unshift({ name: 'slow from here', look: 'limit', points: points.map(([time]) => [time, limit]) });
  return chart;
}
