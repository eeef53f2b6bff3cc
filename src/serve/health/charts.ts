// The chart of a disk's latency against what was expected, with its episodes behind it.

import type { TrafficOp } from '../../detect/samples.ts';
import type { EpisodeSummary } from '../../model/judgement.ts';
import type { Chart } from '../../model/sections.ts';

const NAMES: Record<TrafficOp, string> = { read: 'reads', write: 'writes', sync: 'flushes' };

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
  disk: string,
  op: TrafficOp,
  points: [time: number, seconds: number, expectedSeconds?: number][],
  range: Pick<Chart, 'from' | 'to'>,
  spans: Chart['spans'],
): Chart {
  return {
    kind: 'chart',
    title: `${disk}: ${NAMES[op]}`,
    unit: 'seconds',
    axis: 'clock',
    ...range,
    spans,
    lines: [
      {
        name: 'expected',
        look: 'expected',
        points: points.flatMap(([time, , expected]) => (expected ? [[time, expected]] : [])),
      },
      { name: 'mean latency', look: 'main', points: points.map(([time, seconds]) => [time, seconds]) },
    ],
  };
}
