import { expect, test } from 'vitest';
import { Histogram } from '../../src/model/histogram.ts';
import { coarsen, countOf, percentileOf, trustedPercentile } from '../../src/model/latency.ts';
import { fc } from '../rigs/unit.js';

test('a percentile needs enough samples', () => {
  const shown = (count) =>
    ['50', '99', '99.9'].filter((name) => trustedPercentile({ count, percentiles: { 50: 1, 99: 1, 99.9: 1 } }, name));
  expect([1, 99, 100, 1000].map(shown)).toEqual([[], ['50'], ['50', '99'], ['50', '99', '99.9']]);
});

test('coarser bins keep every count, and percentiles within their width', () => {
  const bin = fc.tuple(fc.double({ min: 1e-6, max: 20, noNaN: true }), fc.integer({ min: 1, max: 1000 }));
  fc.assert(
    fc.property(fc.array(bin, { minLength: 1 }), (unsorted) => {
      const bins = unsorted.toSorted(([a], [b]) => a - b);
      const coarse = coarsen(bins, 32);
      return (
        countOf(coarse) === countOf(bins) && Math.abs(percentileOf(coarse, 90) / percentileOf(bins, 90) - 1) < 0.012
      );
    }),
  );
});

test('a histogram is cumulative, with inclusive bounds', () => {
  const histogram = new Histogram([0.001, 0.01]);
  histogram.add({
    mean_seconds: 0.5,
    bins: [
      [0.001, 2],
      [0.005, 1],
      [2, 1],
    ],
  });
  expect(histogram).toMatchObject({ classic: [2, 3], count: 4, sum: 2 });
  expect(histogram.native.get(16)).toBe(1);
});
