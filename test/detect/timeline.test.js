import { describe, expect, test } from 'vitest';
import { playSoak } from '../rigs/simulated-soak.js';

const MINUTE = 60;
const HOUR = 3600;
const GiB = 2 ** 30;
const findings = (...soak) => playSoak(...soak).timeline().findings;
const kinds = (...soak) => findings(...soak).map(({ kind }) => kind);
const SEEDS = Array.from({ length: 20 }, (_, seed) => seed + 1);

describe('a step', () => {
  test('is told with its time, the amount before it and the temperature', () => {
    const scene = (at) => ({ write: at < 38 * MINUTE ? 1946 : 410, celsius: at < 30 * MINUTE ? 60 : 79 });
    expect(findings(3 * HOUR, scene, { noise: 0 })).toEqual([
      expect.objectContaining({
        summary:
          'writes fell from 1.9 GiB/s to 410 MiB/s after 38 min and 4.23 TiB, and stayed there; the disk was at 79 °C',
      }),
    ]);
  });

  test.each([
    [2 * MINUTE, 15],
    [20 * MINUTE, 10 * MINUTE + 5],
    [3 * HOUR, 45],
    [3 * HOUR, 2 * HOUR + 35],
  ])('in a soak of %i s, at %i s, is placed within one interval', (seconds, stepAt) => {
    for (const seed of SEEDS) {
      const [step, ...others] = findings(seconds, (at) => ({ write: at < stepAt ? 1024 : 200 }), { seed });
      expect([step.kind, others]).toEqual(['step', []]);
      expect(Math.abs(step.at_seconds - stepAt)).toBeLessThanOrEqual(5);
      expect(Math.abs(step.bytes / GiB - stepAt)).toBeLessThanOrEqual(5 + stepAt / 100);
    }
  });

  test('that is taken back is two', () => {
    const found = findings(HOUR, (at) => ({ read: at > 20 * MINUTE && at < 30 * MINUTE ? 100 : 400 }), { size: 4096 });
    expect(found.map(({ summary }) => summary)).toEqual([
      expect.stringMatching(/^reads fell from \d+ IOPS to [\d.]+ IOPS after 20.1 min and [\d.]+ GiB$/),
      expect.stringMatching(/^reads rose .* after 30 min .*, and stayed there$/),
    ]);
  });

  test('is told in the unit of the job that was running', () => {
    const scene = (at) => (at < 600 ? { write: at < 300 ? 40 : 15 } : { job: 'small', bytes: 4096, write: 5000 });
    expect(findings(HOUR, scene, { noise: 0 })).toMatchObject([
      { summary: expect.stringContaining('from 40 MiB/s to 15 MiB/s') },
    ]);
  });

  test('at a fixed rate shows in the latency', () => {
    const scene = (at) => ({ read: 100, latency: at < 10 * MINUTE ? 0.001 : 0.004 });
    const [{ summary }] = findings(HOUR, scene, { pace: { fixedOps: ['read'] }, noise: 0 });
    expect(summary).toMatch(/^the median latency of reads rose from 1 ms to 4 ms after 10 min/);
  });
});

test.each([0.01, 0.05])('a drift, a step and dips are told apart, under noise of %d', (noise) => {
  for (const seed of SEEDS) {
    const options = { noise, seed };
    const dips = (at) => (at % (5 * MINUTE) >= 290 ? 0.2 : 1);
    expect(kinds(HOUR, (at) => ({ write: 1000 - (500 * at) / HOUR }), options)).toEqual(['drift']);
    expect(kinds(HOUR, (at) => ({ write: at < HOUR / 2 ? 1000 : 600 }), options)).toEqual(['step']);
    expect(kinds(HOUR, (at) => ({ write: 1000 * dips(at) }), options)).toEqual(['dips']);
    expect(kinds(12 * HOUR, (at) => ({ write: 1000 * dips(at) }), options)).toEqual(['dips']);
    expect(kinds(HOUR, (at) => ({ write: dips(at) * (at < 1700 ? 1000 : 300) }), options)).toEqual(['dips', 'step']);
  }
});

test('dips are told with their depth and pace', () => {
  const scene = (at) => ({ write: at % (5 * MINUTE) >= 100 && at % (5 * MINUTE) < 130 ? 100 : 500 });
  const [{ summary }] = findings(HOUR, scene, { noise: 0 });
  expect(summary).toBe('writes dipped from 500 MiB/s to 100 MiB/s 12 times, about every 5 min');
});

describe('nothing is said of', () => {
  test.each([0, 0.03, 0.1, 0.3])('noise of %d', (noise) => {
    for (const seed of SEEDS) {
      for (const seconds of [MINUTE, 10 * MINUTE, 6 * HOUR]) {
        expect(findings(seconds, () => ({ read: 500 }), { noise, seed })).toEqual([]);
      }
    }
  });

  test.each([
    ['a second job that takes over', (at) => (at < 600 ? { job: 'a', write: 1000 } : { job: 'b', write: 50 })],
    ['reads that join the writes', (at) => (at < 600 ? { write: 1000 } : { write: 300, read: 300 })],
    ['reading back what was written', (at) => (at < 600 ? { write: 100 } : { read: 1000 })],
  ])('%s', (_what, scene) => {
    expect([findings(HOUR, scene), findings(10 * HOUR, scene)]).toEqual([[], []]);
  });

  test('a job that varies its own pace', () => {
    expect(findings(HOUR, (at) => ({ write: at < 600 ? 1000 : 100 }), { pace: { varies: true } })).toEqual([]);
  });
});

describe('the timeline', () => {
  test('of four days is under 1 MiB, no larger than that of one, and keeps the worst moment', () => {
    const worstAt = 12_345 * 5;
    const scene = (at) => {
      const rate = at === worstAt ? 3 : 1234;
      const slowest = at === worstAt ? 4.9 : at % 100 === 0 ? 2.1 : undefined;
      return { read: rate, write: rate, trim: rate, sync: rate, celsius: 50, slowest };
    };
    const [day, days] = [1, 4].map((count) => playSoak(count * 24 * HOUR, scene).timeline());
    const [small, large] = [day, days].map((timeline) => JSON.stringify(timeline).length);
    expect([large < 2 ** 20, large < 1.1 * small]).toEqual([true, true]);

    const worst = days.points.findLast(({ at_seconds }) => at_seconds <= worstAt).ops.read;
    expect([worst.max_seconds, worst.lowest_iops < 4]).toEqual([4.9, true]);
    expect(days.stalls).toContainEqual({ at_seconds: expect.closeTo(worstAt, 0), seconds: 4.9 });
    expect(days.stall_count).toBe((4 * 24 * HOUR) / 100 + 1);
  });

  test('has the true rate of an interval in which fio hung', () => {
    const recorder = playSoak(MINUTE, () => ({ read: 500 }));
    recorder.add({ ops: { read: { iops: 500 } }, ranSeconds: { read: 5 }, active: ['read job'] }, MINUTE + 10);
    expect(recorder.timeline().points.at(-1)).toMatchObject({ seconds: 10, ops: { read: { iops: 250 } } });
  });

  test('has a stall that lasts to the end', () => {
    const recorder = playSoak(MINUTE, () => ({ read: 500 }));
    recorder.add({ ops: {} }, MINUTE + 30);
    expect(recorder.timeline().stalls).toEqual([{ at_seconds: MINUTE + 5, seconds: 25 }]);
  });
});
