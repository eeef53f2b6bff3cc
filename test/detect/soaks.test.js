// Night against night.
import { expect, test } from 'vitest';
import { distinct, FakeDisk, learntDisk } from '../rigs/fake-disk.js';
import { noiseOf } from '../rigs/simulated-soak.js';

const night = (times = 1, more = {}) => ({ soak: { seconds: 0.001 * times, ...more } });

test.each([1.7, 3, 50])(
  'a disk that turns %d times as slow is flagged by the second soak, never paged, and clears',
  (times) => {
    const disk = learntDisk(night(), 8);
    expect(disk.play(4, night(times))).toEqual([0, 1, 1, 1]);
    expect(disk.health.diagnosis().summary).toContain(`a soak's writes take ${times}× as long`);
    expect(disk.play(2, night())).toEqual([1, 0]);
  },
);

test('five soaks are enough to start', () => {
  const disk = new FakeDisk();
  const ratios = Array.from({ length: 6 }, () => disk.soak({ seconds: 0.001 }).ratio);
  expect(ratios).toEqual([...Array(5).fill(undefined), 1]);
});

test('with 10% noise, at most one night in 1,000 is falsely flagged, and the loss of a third is found within five', () => {
  let falseFlags = 0;
  const missed = [];
  for (let seed = 1; seed <= 300; seed++) {
    const vary = noiseOf(0.1, seed);
    falseFlags += learntDisk(() => night(vary()), 100).episodes;

    const disk = learntDisk(() => night(vary()), 5 + (seed % 30));
    if (!disk.play(5, () => night(1.5 * vary())).includes(1)) missed.push(seed);
  }
  expect(falseFlags).toBeLessThanOrEqual(30);
  expect(missed.length).toBeLessThanOrEqual(3);
});

test('a disk that loses half of its speed over a month is flagged', () => {
  expect(learntDisk((day) => night(2 ** Math.max(0, (day - 5) / 30)), 35).health.level).toBe(1);
});

test('a soak that was cut short, or shared the disk, is not compared', () => {
  const disk = learntDisk(night(1, { spanSeconds: 3600 }), 8);
  expect(distinct(disk.play(5, night(3, { spanSeconds: 600 })))).toEqual([0]);
  expect(distinct(disk.play(5, night(3, { spanSeconds: 3600, otherShare: 2 })))).toEqual([0]);
  expect(disk.last.ratio).toBeUndefined();

  disk.play(2, night(3, { spanSeconds: 3600 }));
  expect(distinct(disk.play(5, night(1, { spanSeconds: 600 })))).toEqual([1]);
});

test('another load starts afresh', () => {
  const disk = learntDisk(night(), 8);
  expect(distinct(disk.play(8, night(3, { setup: 'more load' })))).toEqual([0]);
});

test('a page ends with its own symptom, while the soaks stay slow', () => {
  const disk = learntDisk({ ...night(), probe: {} }, 30);
  expect(disk.play(5, { ...night(3), probe: { seconds: 0.02 } }).at(-1)).toBe(2);
  expect(disk.play(10, { probe: {} }).at(-1)).toBe(1);
});
