// The judging of probes, on recorded runs with faults worked in.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { diagnose, findingsOf } from '../../src/detect/diagnosis.ts';
import { emptySeries, judgeSeries } from '../../src/detect/series.ts';
import { DISK_BYTES, RECORDINGS, recording, simulatedDisk } from '../rigs/simulated-disk.js';

function learnt(name, seed = 1) {
  const disk = simulatedDisk(recording(name), seed);
  for (let period = 0; period < 30; period++) disk.period();
  return disk;
}

const has = (symptom) => (findings) => findings.some((found) => found.symptom === symptom);
const isWell = (findings) => findings.length === 0;

describe.each(['steady-disk', 'long-tailed-disk'])('on the %s', (name) => {
  test.each([
    ['median', { times: 3 }],
    ['median', { largeTimes: 6 }],
    ['tail', { retry: { share: 0.04, times: 20 } }],
    ['tail', { region: { share: 0.1, times: 20 } }],
    ['stall', { stall: { seconds: 1, every: 5 } }],
    ['traffic', { writeTimes: 10 }],
  ])('a %s symptom is found for %j, lasts while the fault does, and clears', (symptom, fault) => {
    const disk = learnt(name);
    expect(disk.periodsUntil(has(symptom), fault, 20)).toBeLessThanOrEqual(20);
    expect(disk.periodsUntil(isWell, fault, 300)).toBe(Infinity);
    expect(disk.periodsUntil(isWell, {}, 20)).toBeLessThanOrEqual(20);
  });
});

test.each(RECORDINGS)('the %s is never flagged in ten days', (name) => {
  expect(learnt(name).periodsUntil((findings) => !isWell(findings), {}, 7200)).toBe(Infinity);
});

test('a slow region is placed, and a small tail is mild', () => {
  const summaryOf = (fault) => {
    const disk = learnt('steady-disk');
    for (let period = 0; period < 20; period++) disk.period(fault);
    return diagnose(disk.knowledge, DISK_BYTES);
  };
  const { mild, region } = summaryOf({ region: { share: 0.1, times: 20 } });
  expect([mild, region.to_bytes / DISK_BYTES]).toEqual([false, expect.closeTo(0.1, 1)]);
  expect(summaryOf({ retry: { share: 0.025, times: 10 } })).toMatchObject({ mild: true, region: undefined });
});

test.each([
  ['a neighbour', { otherOps: 2000 }, true],
  ['a host that is short of CPU', { hostDelay: 0.004 }, true],
  ['writes in place of reads', { otherWrites: 2000 }, true],
  ['a trickle of other I/O', { otherOps: 30 }, false],
  ['nothing', {}, false],
])('a tail that comes with %s', (_name, load, isExcused) => {
  const series = emptySeries({ fio_job: 'probe', op: 'read' });
  const run = (bins, more) => judgeSeries(series, { seconds: 0.001, otherOps: 0, bins, ...more }, 0);
  for (let count = 0; count < 30; count++) run([[0.001, 1000]]);
  for (let count = 0; count < 30; count++)
    run(
      [
        [0.001, 900],
        [0.03, 100],
      ],
      load,
    );
  expect(findingsOf({ series: [series] }).length === 0).toBe(isExcused);
});

describe('a spindle', () => {
  function spindle() {
    const series = emptySeries({ fio_job: 'probe', op: 'read' });
    let runs = 0;
    return (count, seconds, { more = [], ...survey } = {}) =>
      Array.from({ length: count }, () => {
        const blocks = ++runs % 7 === 0 ? 'written' : 'empty';
        const sample = {
          seconds,
          otherOps: 0,
          bins: [[seconds, 150], ...more],
          survey: { blocks, median_seconds: seconds, ...survey },
        };
        judgeSeries(series, sample, runs * 120_000);
        return findingsOf({ series: [series] }).length > 0;
      });
  }

  test('that is nearly empty stays flagged while it is slow, and no longer', () => {
    const run = spindle();
    run(100, 0.008);
    expect([new Set(run(80, 0.04).slice(3)), new Set(run(80, 0.008).slice(3))]).toEqual([
      new Set([true]),
      new Set([false]),
    ]);
  });

  test('that parks its heads does not stall', () => {
    const run = spindle();
    run(30, 0.008);
    expect(run(30, 0.008, { more: [[0.5, 1]], first_was_slowest: true })).not.toContain(true);
    expect(run(5, 0.008, { more: [[0.5, 1]] })).toContain(true);
  });
});

describe('a baseline that the first release stored', () => {
  function stored(seconds) {
    const [series] = JSON.parse(readFileSync('test/fixtures/state-1/baselines/da2f05fc03d59790.json', 'utf8')).series;
    Object.assign(series.baseline, {
      level: Array(100).fill(seconds),
      trend: Array(30).fill(seconds),
      noise: Array(50).fill(1),
      recent: [],
    });
    const run = (all, written = all) => {
      const survey = { blocks: 'written', median_seconds: written };
      return judgeSeries(series, { seconds: all, otherOps: 0, bins: [[all, 100]], survey }, 0).state;
    };
    return (count, ...args) => Array.from({ length: count }, () => run(...args));
  }

  test('judges from the first run', () => {
    expect(stored(1e-4)(3, 1e-3)).toEqual(['slow', 'slow', 'regressed']);
  });

  test('and that is of empty blocks, does not take the written ones for a fault', () => {
    const runs = stored(1e-5);
    expect(new Set(runs(20, 1e-5, 1e-4))).toEqual(new Set(['normal']));
    expect(runs(3, 1e-5, 1e-3).at(-1)).toBe('regressed');
  });
});
