import { largest, sum } from '../util/data.ts';
import { significant } from '../util/format.ts';

/** [seconds, count] pairs in rising order. */
export type Bins = [number, number][];

export interface Latency {
  /** Absent only in the output of a fio too old to count. */
  count?: number;
  mean_seconds: number;
  max_seconds: number;
  percentiles: Record<string, number>;
  /** fio only: whether submission is included. */
  kind?: 'total' | 'completion';
  /** Present where completion alone hides much. The mean and max are then of the whole latency, and these of completion. */
  completion?: { mean_seconds: number; max_seconds: number };
  bins?: Bins;
}

export const PERCENTILES = ['50', '90', '95', '99', '99.9'] as const;

/** A percentile means something once at least one sample lies beyond it: p99 needs 100. */
export function trustedPercentile(
  latency: Pick<Latency, 'count' | 'percentiles'> | undefined,
  percentile: string,
): number | undefined {
  const needed = Math.round(100 / (100 - Number(percentile)));
  return latency && (latency.count ?? 0) >= needed ? latency.percentiles[percentile] : undefined;
}

export const countOf = (bins: Bins): number => sum(bins.map(([, count]) => count));

export const meanOf = (bins: Bins): number => sum(bins.map(([seconds, count]) => seconds * count)) / countOf(bins);

/** fio's rule: the first bin at which the running count reaches the share. */
export function percentileOf(bins: Bins, percentile: number): number | undefined {
  const wanted = (countOf(bins) * percentile) / 100 - 1e-9;
  let seen = 0;
  for (const [seconds, count] of bins) {
    seen += count;
    if (seen >= wanted) return seconds;
  }
  return undefined;
}

export function percentilesOf(bins: Bins): Record<string, number> {
  if (bins.length === 0) return {};
  return Object.fromEntries(PERCENTILES.map((name) => [name, percentileOf(bins, Number(name)) ?? 0]));
}

/** A percentile is the middle of a bin, which can lie beyond the slowest I/O in it. */
export function cappedAtMax(latency: Latency): Latency {
  const max = latency.completion?.max_seconds ?? latency.max_seconds;
  const capped = Object.entries(latency.percentiles).map(([name, seconds]) => [name, Math.min(seconds, max)]);
  return { ...latency, percentiles: Object.fromEntries(capped) };
}

export function joinBins(pairs: Bins): Bins {
  const counts = new Map<number, number>();
  for (const [seconds, count] of pairs) counts.set(seconds, (counts.get(seconds) ?? 0) + count);
  return [...counts].filter(([, count]) => count > 0).sort(([a], [b]) => a - b);
}

export const totalSeconds = (latency: Latency | undefined): number =>
  (latency?.mean_seconds ?? 0) * (latency?.count ?? 0);

/** Percentiles cannot be averaged, so the result has them only where every part has bins. */
export function mergeLatencies(parts: Latency[]): Latency | undefined {
  if (parts.length <= 1) return parts[0];
  const count = sum(parts.map((part) => part.count ?? 0));
  const bins = parts.every((part) => part.bins) ? joinBins(parts.flatMap((part) => part.bins ?? [])) : undefined;
  return cappedAtMax({
    count,
    mean_seconds: sum(parts.map(totalSeconds)) / (count || 1),
    max_seconds: largest(parts.map((part) => part.max_seconds)),
    percentiles: percentilesOf(bins ?? []),
    kind: parts[0]?.kind,
    bins,
  });
}

/** What happened between two cumulative readings. */
export function latencySince(now: Latency, before: Latency | undefined): Latency | undefined {
  if (!before) return now;
  const count = (now.count ?? 0) - (before.count ?? 0);
  if (count <= 0) return undefined;
  const undone: Bins = (before.bins ?? []).map(([seconds, n]) => [seconds, -n]);
  const bins = joinBins([...(now.bins ?? []), ...undone]);
  return cappedAtMax({
    count,
    mean_seconds: Math.max(0, totalSeconds(now) - totalSeconds(before)) / count,
    max_seconds: Math.min(bins.at(-1)?.[0] ?? Infinity, now.max_seconds),
    percentiles: percentilesOf(bins),
    kind: now.kind,
    bins,
  });
}

const stepOf = (seconds: number, perOctave: number) => Math.floor(Math.log2(Math.max(seconds, 1e-9)) * perOctave);

function binsOfSteps(steps: Bins, perOctave: number): Bins {
  return joinBins(steps).map(([step, count]) => [significant(2 ** ((step + 0.5) / perOctave), 4), count]);
}

/** Fewer, wider bins: `perOctave` to each doubling. */
export function coarsen(bins: Bins, perOctave: number): Bins {
  const steps: Bins = bins.map(([seconds, count]) => [stepOf(seconds, perOctave), count]);
  return binsOfSteps(steps, perOctave);
}

/** Single latencies, counted into such bins. */
export function binned(latencies: number[], perOctave: number): Bins {
  const counts = new Map<number, number>();
  for (const seconds of latencies) {
    const step = stepOf(seconds, perOctave);
    counts.set(step, (counts.get(step) ?? 0) + 1);
  }
  return binsOfSteps([...counts], perOctave);
}

/** Equal steps on a log scale, empty ones included, for drawing at most about `most` bars. */
export function barsOf(bins: Bins, most: number): { upTo: number; count: number }[] {
  const octaves = bins.map(([seconds]) => Math.log2(Math.max(seconds, 1e-9)));
  const span = (octaves.at(-1) ?? 0) - (octaves[0] ?? 0);
  const perOctave = [8, 4, 2, 1].find((steps) => span * steps < most) ?? 0.5;
  const first = Math.ceil((octaves[0] ?? 0) * perOctave);
  const bars: { upTo: number; count: number }[] = [];
  bins.forEach(([, count], index) => {
    const step = Math.ceil((octaves[index] ?? 0) * perOctave) - first;
    while (bars.length <= step) bars.push({ upTo: 2 ** ((first + bars.length) / perOctave), count: 0 });
    const bar = bars[step];
    if (bar) bar.count += count;
  });
  return bars;
}
