// The judging of real traffic, on loads that are made up.
import { describe, expect, test } from 'vitest';
import { distinct, learntDisk } from '../rigs/fake-disk.js';

const reads = (iops, latency, { size, ...more } = {}) => ({ traffic: { read: { iops, latency, size }, ...more } });
const writes = (iops, latency, { size, ...more } = {}) => ({ traffic: { write: { iops, latency, size }, ...more } });
const withProbe = (scene, probe) => ({ ...scene, probe });

describe('a sick disk', () => {
  test('stays flagged when its load rises, and does not learn the slowness', () => {
    const disk = learntDisk(writes(100, 5e-4));
    expect(disk.play(10, writes(100, 5e-3)).at(-1)).toBe(2);
    expect(distinct(disk.play(300, writes(210, 5e-3)))).toEqual([2]);
    expect(disk.play(6, writes(210, 5e-4)).at(-1)).toBe(0);
  });

  test.each([
    [8, 1.5],
    [10, 2],
    [10, 3],
  ])('at %i× is flagged while its load rises %f×', (times, rise) => {
    const disk = learntDisk(writes(50, 5e-4));
    expect(disk.play(15, writes(50 * rise, 5e-4 * times)).at(-1)).toBeGreaterThan(0);
  });

  test('that is full at a higher load than ever is flagged by its probe', () => {
    const disk = learntDisk(withProbe(reads(60, 0.003), { seconds: 0.003, otherOps: 60 }));
    const sick = withProbe(reads(100, 0.035), { seconds: 0.027, otherOps: 100 });
    expect([disk.play(10, sick).at(-1), disk.symptoms]).toEqual([2, ['median', 'traffic']]);
  });

  test.each([
    [2, 4],
    [3, 6],
  ])('in %i periods of every %i has one episode', (slow, of) => {
    const disk = learntDisk(reads(100, 5e-4));
    const levels = disk.play(400, (period) => reads(100, period % of < slow ? 5e-3 : 5e-4));
    expect([disk.episodes, levels.at(-1)]).toEqual([1, 2]);
  });

  test.each([
    ['that loses its parallelism', reads(1300, 0.003), reads(330, 0.012)],
    ['that is out of credits', reads(500, 0.001), reads(100, 0.08)],
    ['whose one caller gets less done', reads(2000, 4.9e-4), reads(200, 4.9e-3)],
    [
      'whose writes are slow beside its usual flushes',
      ...[0.001, 0.015].map((latency) => writes(50, latency, { flush: { iops: 4, latency: 0.008 } })),
    ],
    [
      'that begins to discard a little as it slows',
      writes(100, 5e-4),
      writes(100, 0.008, { discard: { iops: 1, latency: 0.03 } }),
    ],
    ['whose writes merge', writes(1000, 3e-4, { size: 8192 }), writes(600, 3e-3, { size: 13_000 })],
  ])('%s is flagged', (_name, healthy, sick) => {
    expect(learntDisk(healthy).play(15, sick).at(-1)).toBeGreaterThan(0);
  });

  test('is flagged under a load that never repeats', () => {
    const changing = (times) => (period) =>
      writes(20 + ((period * 37) % 90), 1e-3 * times, { size: 4096 << (period % 4) });
    expect(learntDisk(changing(1)).play(10, changing(10)).at(-1)).toBe(2);
  });

  test('whose flushes are slow says so', () => {
    const syncing = (latency) => writes(50, 5e-4, { flush: { iops: 50, latency } });
    const disk = learntDisk(syncing(0.001));
    disk.play(10, syncing(0.015));
    expect(disk.health.diagnosis().summary).toMatch(/^applications' flushes take 15× as long as usual at their load;/);
  });

  test('whose writes are still quick is only a warning', () => {
    expect(learntDisk(writes(2000, 2e-5)).play(30, writes(2000, 2e-4)).at(-1)).toBe(1);
  });

  test('whose writes are slow beside many reads that are not is flagged', () => {
    const read = { iops: 30_000, latency: 1e-4 };
    expect(
      learntDisk(writes(200, 3e-4, { read }))
        .play(10, writes(200, 0.03, { read }))
        .at(-1),
    ).toBe(1);
  });

  test('that was long idle learns a new load, and is flagged when it slows under it', () => {
    const disk = learntDisk(reads(2, 3e-4), 500);
    expect(distinct(disk.play(30, reads(3000, 1e-4)))).toEqual([0]);
    expect(disk.play(10, reads(1000, 1e-3)).at(-1)).toBeGreaterThan(0);
  });
});

describe('a healthy disk is not flagged for', () => {
  test.each([
    ['a heavier load', reads(20_000, 2e-3)],
    ['a backup in large blocks', reads(200, 5e-3, { size: 1 << 20 })],
    ['a little more load, at its cap', reads(1250, 0.025)],
    ['a trickle of another kind', reads(20, 2e-3, { size: 512 })],
    ['the same work in bursts', reads(1000, 1e-3, { busy: 0.1 })],
    ['fstrim', reads(1000, 8e-4, { discard: { iops: 5, latency: 0.1, size: 1 << 27 } })],
  ])('%s', (_name, load) => {
    expect(distinct(learntDisk(reads(1000, 1e-4)).play(100, load))).toEqual([0]);
  });

  test.each([
    ['an application that starts to call fsync', { iops: 50, latency: 0.01 }, 5e-4],
    ['several that wait for each flush', { iops: 25, latency: 0.01 }, 0.008],
  ])('%s', (_name, flush, latency) => {
    expect(distinct(learntDisk(writes(50, 5e-4)).play(100, writes(50, latency, { flush })))).toEqual([0]);
  });

  test('a trickle of cached reads that gives way to real work', () => {
    expect(distinct(learntDisk(reads(2, 2e-4)).play(100, reads(60, 0.012)))).toEqual([0]);
  });

  test('being driven to the cap that its probe has shown', () => {
    const disk = learntDisk(withProbe(reads(50, 0.001), { seconds: 0.004, otherOps: 50 }));
    expect(distinct(disk.play(100, withProbe(reads(300, 0.1), { seconds: 0.1, otherOps: 290 })))).toEqual([0]);
  });

  test('random reads on a spindle that was learnt on sequential ones', () => {
    const probe = { seconds: 0.008 };
    const disk = learntDisk(withProbe(reads(1000, 2e-4), probe), 50, { rotational: true });
    expect(distinct(disk.play(50, withProbe(reads(120, 0.033), probe)))).toEqual([0]);
    expect(disk.play(15, withProbe(reads(18, 0.05), probe)).at(-1)).toBeGreaterThan(0);
  });
});

test.each([
  ['slower', 1e-3, 1, 2],
  ['in bursts', 1e-3, 0.1, 0],
])(
  'where Linux 5 overstates busy time, a disk that is then %s gets the same verdict',
  (_name, latency, busy, level) => {
    const levelsWhenIdleSeems = (healthyBusy) =>
      learntDisk(reads(1000, 1e-4, { busy: healthyBusy })).play(15, reads(1000, latency, { busy }));
    expect(levelsWhenIdleSeems(0.98)).toEqual(levelsWhenIdleSeems(0.1));
    expect(levelsWhenIdleSeems(0.98).at(-1)).toBe(level);
  },
);

test('thin traffic is pooled until there is enough to judge', () => {
  const disk = learntDisk({}, 1);
  const judged = () => disk.traffic(reads(0.1, 0.01).traffic)[0].judgement?.state;
  expect([judged(), judged(), judged()]).toEqual([undefined, 'learning', undefined]);
});
