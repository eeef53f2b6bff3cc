import uPlot from 'uplot';
import { formatSeconds } from '../../../util/format.ts';

interface ChartData {
  times: number[];
  seconds: number[];
  baseline?: number;
  limit?: number;
  regressed: boolean;
}

const HEIGHT = 132;
const SHORTEST_SPAN_SECONDS = 10;
const colour = (name: string) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
let plots: uPlot[] = [];

/** Ticks at 1, 2 and 5 times a power of ten, or only at the powers where the range is wide. */
function ticksBetween(low: number, high: number): number[] {
  const steps = high / low > 40 ? [1] : [1, 2, 5];
  return Array.from({ length: 11 }, (_, power) => steps.map((step) => step * 10 ** (power - 8)))
    .flat()
    .filter((tick) => tick >= low && tick <= high);
}

function draw(element: HTMLElement): uPlot {
  const { times, seconds, baseline, limit, regressed }: ChartData = JSON.parse(element.dataset.series ?? '');
  const all = [...seconds, baseline, limit].filter((value) => value !== undefined);
  const range: [number, number] = [Math.min(...all) / 1.6, Math.max(...all) * 1.6];
  const level = (value: number | undefined) => times.map(() => value ?? null);
  const axis = {
    stroke: colour('muted'),
    font: '11px system-ui',
    ticks: { show: false },
    grid: { stroke: colour('line'), width: 1 },
  };
  const clock = (time: number, withSeconds: boolean) =>
    new Date(time * 1000).toLocaleTimeString('en-GB').slice(0, withSeconds ? 8 : 5);
  const last = times.at(-1) ?? 0;
  // Left to itself, uPlot spreads a single run over years.
  const first = Math.min(times[0] ?? 0, last - SHORTEST_SPAN_SECONDS);
  const span = last - first;
  const label = (time: number) =>
    span > 2 * 86400
      ? new Date(time * 1000).toLocaleDateString('en-GB', { day: 'numeric', month: 'short' })
      : clock(time, span < 600);
  const describe = ({ cursor: { idx } }: uPlot) => {
    const [time, value] = [times[idx ?? -1], seconds[idx ?? -1]];
    element.title =
      time && value
        ? `${formatSeconds(value)} at ${clock(time, true)}. Dashed: the baseline. Dotted: slow from here.`
        : '';
  };
  const options: uPlot.Options = {
    width: element.clientWidth,
    height: HEIGHT,
    padding: [8, 24, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false } },
    hooks: { setCursor: [describe] },
    scales: { x: { range: () => [first, last] }, y: { distr: 3, range } },
    axes: [
      { ...axis, size: 24, space: 80, grid: { show: false }, values: (_plot, ticks) => ticks.map(label) },
      {
        ...axis,
        size: 54,
        splits: () => ticksBetween(...range),
        filter: (_plot, ticks) => ticks,
        values: (_plot, ticks) => ticks.map(formatSeconds),
      },
    ],
    series: [
      {},
      { stroke: colour('good'), dash: [6, 4], points: { show: false } },
      { stroke: colour('warn'), dash: [2, 4], points: { show: false } },
      { stroke: colour(regressed ? 'warn' : 'info'), width: 2, points: { show: times.length < 3 } },
    ],
  };
  return new uPlot(options, [times, level(baseline), level(limit), seconds], element);
}

export function drawCharts(): void {
  for (const plot of plots) plot.destroy();
  plots = [...document.querySelectorAll<HTMLElement>('.chart')].map(draw);
}
