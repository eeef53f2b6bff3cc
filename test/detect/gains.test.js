// Disks that turn quicker, for a while or for good.
import { describe, expect, test } from 'vitest';
import { distinct, learntDisk } from '../rigs/fake-disk.js';

const DAY = 720;

describe.each([
  ['probes', (seconds) => ({ probe: { seconds } })],
  ['traffic', (latency) => ({ traffic: { read: { iops: 50, latency } } })],
])('by its %s, a disk', (_name, taking) => {
  test.each([
    [12, 30],
    [30, DAY],
  ])('that was learnt for %i periods and quicker for %i is well when it goes back', (first, quicker) => {
    const disk = learntDisk(taking(0.008), first);
    disk.play(quicker, taking(0.001));
    expect(distinct(disk.play(100, taking(0.008)))).toEqual([0]);
  });

  test('that was not looked at for days has shown no lasting gain', () => {
    const disk = learntDisk(taking(0.008));
    disk.play(4 * DAY, {});
    disk.play(30, taking(0.001));
    expect(distinct(disk.play(100, taking(0.008)))).toEqual([0]);
  });

  test('that has been quicker for days is judged against that', () => {
    const disk = learntDisk(taking(0.002), DAY);
    disk.play(4 * DAY, taking(0.0002));
    expect(disk.play(15, taking(0.0024)).at(-1)).toBe(2);
  });
});

test('a tail and short stops that have been gone for days are no longer usual', () => {
  const levelAfter = (more) => {
    const disk = learntDisk({ probe: { more } });
    disk.play(30 * DAY, { probe: {} });
    return disk.play(15, { probe: { more } }).at(-1);
  };
  expect([levelAfter([[0.02, 60]]), levelAfter([[1, 1]])]).toEqual([2, 2]);
});

test('spikes in every sixth probe do not widen the limit', () => {
  const disk = learntDisk((period) => ({ probe: { seconds: period % 6 === 5 ? 0.0035 : 0.001 } }), 300);
  expect([distinct(disk.levels), disk.play(10, { probe: { seconds: 0.0035 } }).at(-1)]).toEqual([[0], 2]);
});
