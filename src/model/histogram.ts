import { countOf, type Latency } from './latency.ts';

/** Native buckets grow by 2^(1/16), which keeps any percentile within 4.5%. */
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
