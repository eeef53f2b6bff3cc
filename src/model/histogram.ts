import { countOf, type Latency } from './latency.ts';

/** Native buckets grow by 2^(1/16), which keeps any percentile within 4.5%. */
export type Labels = Record<string, string>;

/** What was not measured is undefined, and is left out. */
export type Put = (value: number | boolean | Histogram | undefined, labels?: Labels) => void;

export const NATIVE_SCHEMA = 4;

/** Every latency seen so far, in classic and native Prometheus buckets. */
export class Histogram {
  count = 0;
  sum = 0;
  /** Cumulative, one for each bound. */
  readonly classic: number[];
  /** Counts by native bucket index. */
  readonly native = new Map<number, number>();

  constructor(readonly bounds: readonly number[]) {
    this.classic = bounds.map(() => 0);
  }

  add({ bins = [], mean_seconds }: Latency): void {
    const count = countOf(bins);
    this.count += count;
    this.sum += mean_seconds * count;
    for (const [seconds, n] of bins) {
      const index = Math.ceil(Math.log2(Math.max(seconds, 1e-9)) * 2 ** NATIVE_SCHEMA);
      this.native.set(index, (this.native.get(index) ?? 0) + n);
      this.bounds.forEach((bound, i) => {
        if (seconds <= bound) this.classic[i] = (this.classic[i] ?? 0) + n;
      });
    }
  }
}

/** One histogram for each set of labels. */
export class Histograms {
  private readonly entries = new Map<string, { labels: Labels; histogram: Histogram }>();

  constructor(private bounds: readonly number[]) {}

  observe(labels: Labels, latency: Latency | undefined): void {
    if (!latency?.bins) return;

    const key = JSON.stringify(labels);
    const entry = this.entries.get(key) ?? { labels, histogram: new Histogram(this.bounds) };
    this.entries.set(key, entry);
    entry.histogram.add(latency);
  }

  /** Counts cannot be moved into other buckets, so new bounds start them afresh. */
  useBounds(bounds: readonly number[]): void {
    if (String(bounds) === String(this.bounds)) return;
    this.bounds = bounds;
    this.entries.clear();
  }

  keepOnly(wanted: (labels: Labels) => boolean): void {
    for (const [key, { labels }] of this.entries) if (!wanted(labels)) this.entries.delete(key);
  }

  collect(put: Put): void {
    for (const { labels, histogram } of this.entries.values()) put(histogram, labels);
  }
}
