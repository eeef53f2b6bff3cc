import { describe, expect, test } from 'vitest';
import { emptyBaseline, judge } from '../../src/detect/baseline.ts';
import { Histogram } from '../../src/model/histogram.ts';
import { coarsen, countOf, percentileOf, trustedPercentile } from '../../src/model/latency.ts';
import { seededRandom } from '../rigs/traces.js';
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

describe('a baseline', () => {
  /** A disk of 100 µs that swings by `swing` from its fastest run to its slowest. */
  function disk(swing, runs = 150) {
    const random = seededRandom(7);
    const baseline = emptyBaseline();
    const run = (factor = 1, otherOps = 0) =>
      judge(baseline, { seconds: 1e-4 * swing ** (random() - 0.5) * factor, otherOps }).state;
    const many = (count, ...args) => Array.from({ length: count }, () => run(...args));
    return { run, many, healthy: many(runs) };
  }

  test('stays quiet on a healthy disk that swings threefold', () => {
    expect(disk(3, 50_000).healthy).not.toContain('regressed');
  });

  test.each([12, 150])('after %i runs, finds 10× in 3 runs on a noisy disk, and 2× in 10 on a steady one', (runs) => {
    expect(disk(3, runs).many(3, 10).at(-1)).toBe('regressed');
    expect(disk(1.1, runs).many(10, 2).at(-1)).toBe('regressed');
  });

  test('ignores two bad runs', () => {
    const { many } = disk(1.1);
    expect([...many(2, 100), ...many(20)]).not.toContain('regressed');
  });

  test('never gets used to a regression, and clears after it', () => {
    const { many } = disk(1.1);
    expect(new Set(many(5000, 2).slice(10))).toEqual(new Set(['regressed']));
    expect(many(3)).toEqual(['regressed', 'regressed', 'normal']);
  });

  test.each([1.0001, 1.01])('finds a creep of %f a run before it has doubled', (step) => {
    const { run } = disk(1.1);
    let factor = 1;
    while (factor < 100 && run(factor) !== 'regressed') factor *= step;
    expect(factor).toBeLessThan(2);
  });

  test('does not learn frequent slow runs as noise', () => {
    const often = (factor) => {
      const { run, many } = disk(1.1);
      return { states: Array.from({ length: 300 }, (_, n) => run(n % 3 ? factor : 1)), many };
    };
    expect(often(20).states.at(-1)).toBe('regressed');
    expect(often(3).many(10, 2).at(-1)).toBe('regressed');
  });

  test('clears while applications catch up, but not for load alone', () => {
    const { many } = disk(1.1);
    many(5, 10);
    expect([many(20, 10, 8000).at(-1), many(4, 2.5, 8000).at(-1)]).toEqual(['regressed', 'busy']);
  });

  test.each([1.4, 1.5, 1.55, 1.6, 1.7])('clears while they catch up at %f×, which is near its threshold', (factor) => {
    const { many } = disk(1.1);
    many(5, 10);
    expect(many(3, factor, 8000).at(-1)).not.toBe('regressed');
  });

  test('tells a busy disk from a sick one', () => {
    expect(new Set(disk(1.1).many(30, 8, 8000))).toEqual(new Set(['busy']));
    // Saturated too, but it gets little done.
    expect(disk(1.1).many(3, 100, 100).at(-1)).toBe('regressed');
  });
});
