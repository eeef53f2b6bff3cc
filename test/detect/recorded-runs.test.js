// The judging of probes, on recorded runs with faults worked in.
import { describe, expect, test } from 'vitest';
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
    expect(disk.periodsUntil((findings) => !has(symptom)(findings), {}, 20)).toBeLessThanOrEqual(20);
    // A retried read of a long tail is a rare stall too, and a rare fault is held for longer.
    expect(disk.periodsUntil(isWell, {}, 42)).toBeLessThanOrEqual(42);
  });
});

test.each(RECORDINGS)('the %s is never flagged in ten days', (name) => {
  expect(learnt(name).periodsUntil((findings) => !isWell(findings), {}, 7200)).toBe(Infinity);
});

test('a slow region is placed, and a small tail is mild', () => {
  const summaryOf = (fault) => {
    const disk = learnt('steady-disk');
    for (let period = 0; period < 20; period++) disk.period(fault);
    return disk.health.diagnosis();
  };
  const { mild, region } = summaryOf({ region: { share: 0.1, times: 20 } });
  expect([mild, region.to_bytes / DISK_BYTES]).toEqual([false, expect.closeTo(0.1, 1)]);
  expect(summaryOf({ retry: { share: 0.025, times: 10 } })).toMatchObject({ mild: true, region: undefined });
});
