// How the agent gives each disk its health, with no process and no disk.
import { afterEach, expect, test, vi } from 'vitest';
import { Meter } from '../../../src/agent/disks/meter.ts';
import { TargetDevice } from '../../../src/agent/disks/target-device.ts';
import { CauseFinder } from '../../../src/agent/health/cause-finder.ts';
import { HealthKeeper } from '../../../src/agent/health/keeper.ts';
import { KnownDisks } from '../../../src/agent/health/known-disks.ts';
import { NO_CONTEXT } from '../../../src/agent/runs/probe.ts';
import { Probes } from '../../../src/agent/runs/probes.ts';
import { StateFolder } from '../../../src/agent/state/folder.ts';
import { HealthFiles } from '../../../src/agent/state/health-files.ts';
import { restoreState } from '../../../src/agent/state/restore.ts';
import { Sysfs } from '../../../src/host/sysfs.ts';
import { countersOf } from '../../../src/model/counters.ts';
import { fixtureHost, noHost } from '../../rigs/sysfs.js';
import { load, sandbox } from '../../rigs/unit.js';

const HOUR = 3_600_000;
const YEAR = 365 * 24 * HOUR;
const START = Date.parse('2026-03-01T00:00:10Z');
const QUIET_LOG = { info() {}, warn() {} };

/** An agent's keeper on disks given as [name, serial]. */
async function start(box, disks) {
  const host = fixtureHost(box, Object.fromEntries(disks.map(([name]) => [`${name}/device/model`, 'M'])));
  const files = new HealthFiles(new StateFolder(box.path('state'), () => {}));
  files.restore((await restoreState({ path: box.path('state') })).healths);

  const task = { schedule: '* * * * *', targets: ['all'], fio: { profile: 'read-latency' } };
  const config = load(box, { targets: { all: { discover: {} } }, tasks: { task } });
  const targetDevices = disks.map(([device, id]) => {
    const targetDevice = new TargetDevice(config.targets[0], () => {});
    targetDevice.settle({ device, tops: [device], disks: [{ device, id }] });
    return targetDevice;
  });
  const judged = new KnownDisks(files, new Sysfs(host.sysfs));
  judged.sync(targetDevices);
  const probes = new Probes({ ...NO_CONTEXT, diskOf: (targetDevice) => judged.of(targetDevice) });
  probes.sync(config, () => targetDevices);

  const take = vi.fn(async ([{ device, id }]) => ({ [id]: { at: Date.now(), device } }));
  const keeper = new HealthKeeper(
    judged,
    files,
    new CauseFinder({ take }),
    { follow() {}, catchUp() {} },
    QUIET_LOG,
    noHost(),
  );
  const run = async (index, seconds, count = 1) => {
    const ops = {
      read: { latency: { count: 1, mean_seconds: seconds, max_seconds: seconds, percentiles: { 50: seconds } } },
    };
    const record = { outcome: 'success', fio: { jobs: [{ name: 'job', ops }] } };
    for (let turn = 1; turn < count; turn++) await keeper.judgeRun(probes.all[index], record);
    return (await keeper.judgeRun(probes.all[index], record)).baselines[0];
  };
  return { keeper, probes: probes.all, run, take };
}

const setClock = (now) => vi.useFakeTimers({ toFake: ['Date'], now });
afterEach(() => vi.useRealTimers());

test('two disks with one serial each have their own baseline, in whatever order they are found', async () => {
  const box = sandbox();
  const twins = [
    ['sda', 'SAME'],
    ['sdb', 'SAME'],
  ];
  const first = await start(box, twins);
  await first.run(0, 0.001, 12);
  expect(await first.run(1, 0.02, 12)).toMatchObject({ state: 'normal', baseline_seconds: 0.02 });

  const second = await start(box, [['sdc', 'SAME'], ...twins.toReversed()]);
  const baselines = [await second.run(0, 0.5), await second.run(1, 0.02), await second.run(2, 0.001)];
  expect(baselines.map(({ baseline_seconds }) => baseline_seconds)).toEqual([undefined, 0.02, 0.001]);
});

test('a disk that is moved keeps its baseline', async () => {
  const box = sandbox();
  await (await start(box, [['sda', 'A']])).run(0, 0.001, 12);
  expect(await (await start(box, [['sdf', 'A']])).run(0, 0.001)).toMatchObject({ baseline_seconds: 0.001 });
});

test('after a clock that was a year ahead, the alerts and the daily look for causes go on', async () => {
  const box = sandbox();
  setClock(START + YEAR);
  await (await start(box, [['sda', 'A']])).run(0, 0.001, 12);
  const { keeper, probes, run, take } = await start(box, [['sda', 'A']]);

  vi.setSystemTime(START);
  keeper.lookAtCounters();
  expect([probes[0].unjudgedSeconds, probes[0].successDeadline < START + HOUR]).toEqual([undefined, true]);
  vi.setSystemTime(START + 4 * HOUR);
  expect(probes[0].unjudgedSeconds).toBe(4 * 3600);

  await run(0, 0.001, 3);
  expect(take).toHaveBeenCalledTimes(1);
});

test('after a reset, a disk that has been up for hours is learning', async () => {
  setClock(START);
  const { keeper, probes, run } = await start(sandbox(), [['sda', 'A']]);
  await run(0, 0.001, 12);
  vi.setSystemTime(START + 10 * HOUR);
  expect((await run(0, 0.01, 3)).state).toBe('regressed');

  expect(await keeper.reset(probes[0], keeper.disks.all)).toBe(true);
  expect([probes[0].unjudgedSeconds, probes[0].disk.health.level]).toEqual([undefined, 0]);
  expect((await run(0, 0.01)).state).toBe('learning');
});

test("the meter leaves the agent's own I/O out of the traffic", () => {
  let [ios, now] = [0, 0];
  const meter = new Meter(
    () => countersOf({ read: { ios, bytes: 0, seconds: 0 } }),
    () => now,
  );
  const pass = (more, seconds) => {
    ios += more;
    now += seconds;
  };

  pass(12, 10);
  const resume = meter.leaveOut();
  pass(1500, 2);
  resume();
  pass(3, 1);
  const { traffic, change, seconds } = meter.look();
  expect([traffic.counters.read.ios, traffic.seconds, change.read.ios, seconds]).toEqual([15, 11, 1515, 13]);
});
