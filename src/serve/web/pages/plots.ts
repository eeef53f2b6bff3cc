// The charts of a run's page. Plain SVG, so that they show wherever a ticket system displays the file.
import { type Bins, barsOf, countOf, percentileOf } from '../../../model/latency.ts';
import { FORMATS, type Timeline } from '../../../model/sections.ts';
import { largest } from '../../../util/data.ts';
import { formatCount, formatPercent, formatSeconds, significant } from '../../../util/format.ts';
import { type Html, html } from './html.ts';

/** In pixels. Across, everything is in percent, so that a chart fits any width. */
const TOP = 24;
const BOTTOM = 184;
const HEIGHT = 208;
const MARKED = [50, 99, 99.9];

/** Each tick's place, from 0 to 1, and its label. */
type Ticks = [number, string][];

const across = (share: number) => `${significant(share * 100, 5)}%`;
const up = (share: number) => significant(BOTTOM - share * (BOTTOM - TOP), 5);

const logScale = (low: number, high: number) => (value: number) =>
  Math.log(Math.max(value, low) / low) / Math.log(high / low);

/** The smallest of 1, 2 and 5 times a power of ten that is no less. */
function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return ([1, 2, 5].find((times) => times * power >= least) ?? 10) * power;
}

/** From 0 to a round figure at or over `most`, in whole `unit`s. */
function linearAxis(most: number, format: (value: number) => string, unit = 1): { end: number; ticks: Ticks } {
  const step = roundStep((most || unit) / unit / 5) * unit;
  const steps = Math.max(1, Math.ceil(most / step));
  const ticks: Ticks = Array.from({ length: steps + 1 }, (_, index) => [
    index / steps,
    index ? format(index * step) : '0',
  ]);
  return { end: steps * step, ticks };
}

/** Shows its text while the pointer is between the two places. */
function hoverSpot(from: number, to: number, text: string, mark: Html): Html {
  return html`<g class="spot"><rect x="${across(from)}" width="${across(to - from)}" y="${TOP}" height="${BOTTOM - TOP}"><title>${text}</title></rect>${mark}<text x="100%" y="-6" text-anchor="end">${text}</text></g>`;
}

function frame(title: string, key: string, x: Ticks, y: Ticks, content: Html): Html {
  const level = ([share, label]: Ticks[number]) =>
    html`<line class="grid" x1="0" x2="100%" y1="${up(share)}" y2="${up(share)}"/><text x="-8" y="${up(share) + 4}" text-anchor="end">${label}</text>`;
  const tick = ([share, label]: Ticks[number]) =>
    html`<line class="axis" x1="${across(share)}" x2="${across(share)}" y1="${BOTTOM}" y2="${BOTTOM + 5}"/><text x="${across(share)}" y="${BOTTOM + 18}" text-anchor="middle">${label}</text>`;

  return html`<figure><figcaption><b>${title}</b></figcaption><p class="muted">${key}</p><div class="plot"><svg role="img" aria-label="${title}" width="100%" height="${HEIGHT}">
${y.map(level)}<line class="axis" x1="0" x2="100%" y1="${BOTTOM}" y2="${BOTTOM}"/>${x.map(tick)}${content}</svg></div></figure>`;
}

/** One spike would flatten all other latencies, so a wide range of them gets a logarithmic scale. */
function valueAxis({ unit, points, mean = 0 }: Timeline): { ticks: Ticks; placeOf(value: number): number } {
  const values = points.map(([, value]) => value);
  const [lowest, highest] = [Math.min(...values), largest([...values, mean])];
  if (unit === 'seconds' && lowest > 0 && highest / lowest > 10) {
    const placeOf = logScale(lowest / 2, highest * 2);
    return { placeOf, ticks: logTicks(lowest / 2, highest * 2).map((tick) => [placeOf(tick), formatSeconds(tick)]) };
  }

  const binaryUnit = 1024 ** Math.floor(Math.log2(highest || 1) / 10);
  const { end, ticks } = linearAxis(highest * 1.05, FORMATS[unit], unit === 'bytes_per_second' ? binaryUnit : 1);
  return { ticks, placeOf: (value) => value / end };
}

export function timelinePlot(timeline: Timeline): Html {
  const { title, unit, points, mean } = timeline;
  const format = FORMATS[unit];
  const y = valueAxis(timeline);
  const lastSeconds = points.at(-1)?.[0] ?? 0;
  const x = linearAxis(
    lastSeconds,
    formatSeconds,
    [3600, 60].find((size) => lastSeconds > 2 * size),
  );

  const placed = points.map(([seconds, value]) => [seconds / x.end, up(y.placeOf(value))] as const);
  const dot = ([share, height]: (typeof placed)[number], kind: string) =>
    html`<circle class="${kind}" cx="${across(share)}" cy="${height}" r="3.5"/>`;
  const spots = placed.map((place, index) => {
    const [seconds = 0, value = 0, peak = value] = points[index] ?? [];
    const halfway = (other: number) => (place[0] + (placed[other]?.[0] ?? place[0] + (other - index) * 0.02)) / 2;
    const text = `${format(value)}${unit === 'iops' ? ' IOPS' : ''} at ${formatSeconds(seconds)}${peak > value ? `, at most ${format(peak)}` : ''}`;
    return hoverSpot(halfway(index - 1), halfway(index + 1), text, dot(place, 'pointed'));
  });

  const line = html`<svg width="100%" height="${HEIGHT}" viewBox="0 0 1000 ${HEIGHT}" preserveAspectRatio="none"><polyline points="${placed.map(([share, height]) => `${significant(share * 1000, 5)},${height}`).join(' ')}"/></svg>`;
  const level =
    mean !== undefined &&
    html`<line class="mark" x1="0" x2="100%" y1="${up(y.placeOf(mean))}" y2="${up(y.placeOf(mean))}"/>`;
  const dots = placed.length <= 40 && placed.map((place) => dot(place, 'dot'));
  const key = mean === undefined ? '' : `The dashed line is the mean, ${format(mean)}.`;
  return frame(title, key, x.ticks, y.ticks, html`${level}${line}${dots}${spots}`);
}

/** Round times between two, as many as there is room for. */
function logTicks(low: number, high: number): number[] {
  const within = (steps: number[]) =>
    Array.from({ length: 14 }, (_, power) => steps.map((step) => step * 10 ** (power - 9)))
      .flat()
      .filter((tick) => tick >= low && tick <= high);
  const choices = [[1, 1.5, 2, 3, 4, 5, 6, 7, 8], [1, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]].map(within);
  return choices.find((ticks) => ticks.length <= 7) ?? within([1]);
}

/** Each label has a line of its own, since the marks may lie close together. */
function percentileMarks(bins: Bins, placeOf: (seconds: number) => number): Html[] {
  const trusted = MARKED.filter((percentile) => countOf(bins) >= 100 / (100 - percentile));
  return trusted.map((percentile, row) => {
    const seconds = percentileOf(bins, percentile) ?? 0;
    const share = placeOf(seconds);
    const [y, isRight] = [TOP - 10 + row * 14, share > 0.75];
    return html`<line class="mark" x1="${across(share)}" x2="${across(share)}" y1="${y - 10}" y2="${BOTTOM}"/>
<text class="marked" x="${across(share)}" dx="${isRight ? -5 : 5}" y="${y}" text-anchor="${isRight ? 'end' : 'start'}">p${percentile} ${formatSeconds(seconds)}</text>`;
  });
}

export function distributionPlot(title: string, bins: Bins): Html {
  const bars = barsOf(bins, 72);
  const [first = 1, second = first * 2 ** (1 / 8)] = bars.map(({ upTo }) => upTo);
  const growth = second / first;
  const low = first / growth ** 2;
  const high = (bars.at(-1)?.upTo ?? 1) * growth;
  const placeOf = logScale(low, high);

  // The scale starts under 1, so that the single slowest I/O shows.
  const decades = Math.max(1, Math.ceil(Math.log10(largest(bars.map(({ count }) => count)) || 1)));
  const heightOf = (count: number) => (Math.log10(count) + 0.3) / (decades + 0.3);
  const y: Ticks = Array.from({ length: decades + 1 }, (_, power) => [heightOf(10 ** power), formatCount(10 ** power)]);
  const x: Ticks = logTicks(low, high).map((seconds) => [placeOf(seconds), formatSeconds(seconds)]);

  const total = countOf(bins);
  const drawn = bars
    .filter(({ count }) => count >= 1)
    .map(({ upTo, count }) => {
      const [from, to, top] = [placeOf(upTo / growth), placeOf(upTo), up(heightOf(count))];
      const text = `${formatCount(count)} (${formatPercent(count / total)}) from ${formatSeconds(upTo / growth)} to ${formatSeconds(upTo)}`;
      const bar = html`<rect class="bin" x="${across(from)}" width="${across((to - from) * 0.9)}" y="${top}" height="${significant(BOTTOM - top, 5)}"/>`;
      return hoverSpot(from, to, text, bar);
    });
  return frame(
    title,
    'I/Os by how long they took. Both scales are logarithmic.',
    x,
    y,
    html`${drawn}${percentileMarks(bins, placeOf)}`,
  );
}
