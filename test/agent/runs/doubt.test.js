import { expect, test } from 'vitest';
import { DOUBTS_AN_HOUR, Doubts } from '../../../src/agent/runs/doubt.ts';
import { parseCron } from '../../../src/schedule/cron.ts';
import { learntDisk } from '../../rigs/fake-disk.js';

const SLOW = { traffic: { read: { iops: 100, latency: 0.01 } } };

/** The seconds, within two hours, at which the probe is run. */
function runsFor(disk, { isFree = true, blackouts = [], goesOn, ...more } = {}) {
  let now = 0;
  const doubts = new Doubts(
    () => isFree,
    () => now,
  );
  const probe = { task: { guards: { blackouts }, timezone: 'UTC' }, lastStarted: -5, ...more };
  const runs = [];
  for (; now < 7200; now++) {
    if (goesOn) disk.health.doubts[goesOn]++;
    const trigger = doubts.triggerFor(disk, probe);
    if (trigger) runs.push([now, trigger]);
  }
  return runs;
}

function diskAfter(slowPeriods) {
  const fake = learntDisk({ traffic: { read: { iops: 100, latency: 0.001 } } });
  if (slowPeriods > 0) fake.play(slowPeriods, SLOW);
  return { health: fake.health, stalls: {} };
}

test('a doubt runs the probe 15 s after its last run, up to the hourly limit', () => {
  const runs = runsFor(diskAfter(1), { goesOn: 'slow' });
  expect(runs.slice(0, 2)).toEqual([
    [10, 'doubt'],
    [25, 'doubt'],
  ]);
  expect(runs).toHaveLength(2 * DOUBTS_AN_HOUR);
});

test('traffic that is only unsure leaves most of the limit for a fault', () => {
  expect(runsFor(diskAfter(0), { goesOn: 'unsure' })).toHaveLength(4);
});

test('one slow period gets one probe', () => {
  expect(runsFor(diskAfter(1))).toEqual([[10, 'doubt']]);
});

test('a well disk, a pause and a blackout run nothing', () => {
  const always = [{ start: parseCron('* * * * *'), end: 120 }];
  expect(runsFor(diskAfter(0))).toEqual([]);
  expect(runsFor(diskAfter(1), { isFree: false })).toEqual([]);
  expect(runsFor(diskAfter(1), { blackouts: always })).toEqual([]);
});

test('an episode asks for its trace at once, and for no more probes', () => {
  expect(runsFor(diskAfter(10), { wantsEvidence: true })[0]).toEqual([0, 'regression']);
  expect(runsFor(diskAfter(10))).toEqual([]);
});

test("a doubt gets its probe while only the disk's soaks are flagged", () => {
  const fake = learntDisk({ traffic: { read: { iops: 100, latency: 0.001 } } });
  for (let night = 0; night < 8; night++) fake.soak({ seconds: night < 6 ? 0.001 : 0.003 });
  fake.play(1, SLOW);

  expect(fake.health.diagnosis().symptoms).toEqual(['soak']);
  expect(runsFor({ health: fake.health, stalls: {} })).toEqual([[10, 'doubt']]);
});
