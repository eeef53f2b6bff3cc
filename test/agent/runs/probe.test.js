// How probes, target devices and the queue change state, with no process and no disk.
import { afterEach, describe, expect, test, vi } from 'vitest';
import { TargetDevice } from '../../../src/agent/disks/target-device.ts';
import { NO_CONTEXT } from '../../../src/agent/runs/probe.ts';
import { Probes } from '../../../src/agent/runs/probes.ts';
import { RunQueue } from '../../../src/agent/runs/queue.ts';
import { StaleSince } from '../../../src/agent/state/stale-since.ts';
import { learntDisk } from '../../rigs/fake-disk.js';
import { load, sandbox } from '../../rigs/unit.js';

const MINUTE = 60_000;
const START = Date.parse('2026-03-01T00:00:10Z');
const PROBE = { schedule: '* * * * *', targets: ['raw'], fio: { profile: 'read-latency' } };
const on = (id) => ({ device: 'sda', tops: ['sda'], path: '/dev/sda', disks: [{ device: 'sda', id }] });

function rig(tasks = { probe: PROBE }, context = NO_CONTEXT) {
  vi.useFakeTimers({ toFake: ['Date'], now: START });
  const box = sandbox();
  const probes = new Probes(context);
  const configOf = (more) => load(box, { targets: { raw: { device: '/dev/sda' } }, tasks, ...more });
  const targetDevice = new TargetDevice(configOf().targets[0], () => {
    for (const probe of probes.on(targetDevice)) probe.followTargetDevice();
  });
  const reload = (more) => probes.sync(configOf(more), () => [targetDevice]);
  reload();
  targetDevice.settle(on('A'));
  return { targetDevice, probes, reload, probe: probes.all[0] };
}

const recordOf = (outcome, more) => ({
  id: 'run',
  started_at: new Date().toISOString(),
  duration_seconds: 0,
  outcome,
  ...more,
});
const later = (minutes) => vi.setSystemTime(START + minutes * MINUTE);

afterEach(() => vi.useRealTimers());

test('another disk behind the path gets a clean slate, and the same one keeps its own', () => {
  const { targetDevice, probe } = rig();
  const slate = ({ stats }) => [stats.last?.outcome, stats.lastSuccess, stats.outcomes.get('io_error')];
  probe.conclude(recordOf('success'));
  probe.conclude(recordOf('io_error'));

  targetDevice.settle(null);
  targetDevice.settle(on('A'));
  expect(slate(probe)).toEqual(['io_error', START, 1]);

  targetDevice.settle(on('B'));
  expect(slate(probe)).toEqual([undefined, undefined, 0]);
});

test('a stuck target device loses its healthy figures until it has new ones', async () => {
  const { targetDevice, probe } = rig();
  probe.conclude(recordOf('success'));
  const freed = targetDevice.stickUntil(Promise.resolve());
  expect([targetDevice.isStuck, probe.stats.last]).toEqual([true, undefined]);
  await freed;
  expect([targetDevice.isStuck, probe.stats.last, probe.stats.lastSuccess]).toEqual([false, undefined, START]);
});

test("a worse soak leaves the episode's trace for a time when the disk is slow", () => {
  const fake = learntDisk({ traffic: { read: { iops: 100, latency: 0.001 } } });
  const tasks = { probe: { ...PROBE, trace: { when: 'regression' } } };
  const { probe } = rig(tasks, { ...NO_CONTEXT, diskOf: () => ({ health: fake.health }) });

  for (let night = 0; night < 8; night++) fake.soak({ seconds: night < 6 ? 0.001 : 0.003 });
  expect([fake.health.level, probe.wantsEvidence]).toEqual([1, false]);
  fake.play(10, { traffic: { read: { iops: 100, latency: 0.01 } } });
  expect(probe.wantsEvidence).toBe(true);
});

describe('a reload', () => {
  test('of the buckets alone keeps the probe and its run, and starts its histograms afresh', () => {
    const { probe, reload } = rig();
    const news = { jobs: [{ name: 'j', errors: 0, ops: { read: { latency: { mean_seconds: 1, bins: [[1, 1]] } } } }] };
    const histograms = () => {
      const found = [];
      probe.stats.tallies.get('fio').histograms.collect(({ bounds, count }) => found.push([bounds.length, count]));
      return found;
    };
    probe.begin('run');
    probe.hear({ type: 'part', part: 'fio', news });
    expect(histograms()).toEqual([[11, 1]]);

    expect(reload({ latency_buckets: ['1ms', '2s'] })).toEqual([]);
    probe.hear({ type: 'part', part: 'fio', news });
    expect([probe.active.id, histograms()]).toEqual(['run', [[2, 1]]]);
  });

  test('of the job replaces the probe, which is stale at the same time', () => {
    const { probe, probes, reload } = rig();
    later(30);
    expect(reload({ tasks: { probe: { ...PROBE, fio: { profile: 'throughput' } } } })).toEqual([probe]);
    expect(probes.all[0].settledAt).toBe(START);
  });
});

describe('the stale deadline', () => {
  const isStale = (probe) => Date.now() > probe.successDeadline;

  test.each([
    [recordOf.bind(null, 'success'), false],
    [recordOf.bind(null, 'skipped', { skip_reason: 'blackout' }), false],
    [recordOf.bind(null, 'skipped', { skip_reason: 'overlap' }), true],
    [recordOf.bind(null, 'skipped', { skip_reason: 'soak' }), true],
    [recordOf.bind(null, 'timeout'), true],
  ])('moves only for a success or an excuse (%#)', (record, stale) => {
    const { probe } = rig();
    later(10);
    probe.conclude(record());
    expect(isStale(probe)).toBe(stale);
  });

  test('waits for a soak until the end that it first gave, and no longer', () => {
    const { probe } = rig();
    const staleAfter = (minutes) => {
      later(minutes);
      const soak_ends_at = new Date(Date.now() + 60 * MINUTE).toISOString();
      probe.conclude(recordOf('skipped', { skip_reason: 'soak', soak_ends_at }));
      return isStale(probe);
    };
    expect([1, 30, 60, 70].map(staleAfter)).toEqual([false, false, false, true]);
  });

  test("waits for each of the agent's own soaks", () => {
    const { probe } = rig();
    for (const minutes of [1, 70, 140]) {
      later(minutes);
      const soak_ends_at = new Date(Date.now() + 60 * MINUTE).toISOString();
      probe.conclude(recordOf('skipped', { skip_reason: 'soak', soak_ends_at, own_soak: true }));
      expect(isStale(probe)).toBe(false);
    }
  });

  test('outlasts restarts at which the target has not answered yet', async () => {
    const { probe } = rig();
    const watched = new StaleSince({ write: async () => true });
    watched.restore({});
    await watched.keep([probe]);

    const unlocated = { ...probe.identity, disks: '' };
    await watched.keep([{ identity: unlocated, task: probe.task, settledAt: START + MINUTE }]);
    const since = [unlocated, probe.identity].map((one) =>
      watched.sinceOf(watched.lastKnown(one, probe.task), probe.task),
    );
    expect(since).toEqual([START, START]);
  });
});

test('a disk that gets no verdict for hours says so', () => {
  const { probe } = rig();
  const unjudgedAfter = (minutes) => {
    later(minutes);
    probe.conclude(recordOf('skipped', { skip_reason: 'busy' }));
    return probe.unjudgedSeconds;
  };
  expect([60, 240].map(unjudgedAfter)).toEqual([undefined, 240 * 60]);
});

test('the queue gives a target device to one run, keeps no backlog, and turns probes away from a soak', async () => {
  const { probes } = rig({ soak: { ...PROBE, soak: true }, probe: PROBE });
  const [soak, probe] = probes.all;
  const queue = new RunQueue(() => 8);

  const first = await queue.request(probe);
  const waiting = queue.request(soak);
  expect((await queue.request(soak)).refused.skip_reason).toBe('overlap');

  first.release();
  const second = await waiting;
  expect((await queue.request(probe)).refused).toMatchObject({ skip_reason: 'soak', soak_ends_at: expect.any(String) });
  second.release();
  expect(queue.has(soak)).toBe(false);
});

test('a frequent task passes a rare one in the queue', async () => {
  const [holder, rare, frequent] = rig({ holder: PROBE, rare: PROBE, frequent: PROBE }).probes.all;
  const queue = new RunQueue(() => 8);
  const held = await queue.request(holder);
  const granted = [];
  const run = async (probe, periodMs) => {
    const turn = await queue.request(probe, periodMs);
    granted.push(probe.task.name);
    turn.release();
  };

  const runs = [run(rare, 6 * 3_600_000), run(frequent, 120_000)];
  held.release();
  await Promise.all(runs);
  expect(granted).toEqual(['frequent', 'rare']);
});
