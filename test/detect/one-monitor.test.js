// `serve`, `watch` and `report` differ only in what they feed the monitor.
import { afterEach, expect, test, vi } from 'vitest';
import { TargetDevice } from '../../src/agent/disks/target-device.ts';
import { THIS_MACHINE } from '../../src/agent/disks/watch.ts';
import { HealthKeeper } from '../../src/agent/health/keeper.ts';
import { KnownDisks } from '../../src/agent/health/known-disks.ts';
import { StoryTeller } from '../../src/agent/health/story-teller.ts';
import { HealthFiles } from '../../src/agent/state/health-files.ts';
import { Stories } from '../../src/agent/state/stories.ts';
import { WatchedHost } from '../../src/cli/watched-host.ts';
import { Sysfs } from '../../src/host/sysfs.ts';
import { countersSince } from '../../src/model/counters.ts';
import { FakeDisk } from '../rigs/fake-disk.js';
import { QueuedDisk } from '../rigs/queued-disk.js';
import { judged } from '../rigs/recordings.js';
import { noHost } from '../rigs/sysfs.js';
import { fc, sandbox } from '../rigs/unit.js';

const START = Date.parse('2026-03-01T00:00:00Z');
const HEADING =
  'disk,unix_time,seconds,read_ios,read_bytes,read_seconds,write_ios,write_bytes,write_seconds,busy_seconds,in_flight';
const FILES = { 'queue/discard_max_bytes': '0', 'queue/rotational': '1' };
const NOBODY = { info() {}, warn() {}, lookAtSick() {}, lookAtWell() {} };

afterEach(() => vi.useRealTimers());

/** The kernel's totals at each second, from 0. */
function totalsOf(spells) {
  const disk = new QueuedDisk();
  const totals = [disk.counters(0)];
  for (const { seconds, fault, load } of [{ seconds: 360, load: { op: 'mixed', iops: 20 } }, ...spells]) {
    disk.behave(fault);
    const stop = load && disk.start(totals.length - 1, load);
    for (let second = 0; second < seconds; second++) {
      disk.runUntil(totals.length);
      totals.push(disk.counters(totals.length));
    }
    stop?.();
  }
  return totals;
}

/** Calls `begin` with a sysfs that has the totals, and then what that returns, each second. */
function playLive(totals, begin) {
  vi.useFakeTimers({ toFake: ['Date', 'hrtime'], now: START });
  const current = () => totals[(Date.now() - START) / 1000];
  const sysfs = Object.assign(new Sysfs('/nowhere'), {
    read: (_name, path) => FILES[path] ?? '',
    counterReader: () => current,
  });
  const look = begin(sysfs);
  for (let second = 1; second < totals.length; second++) {
    vi.advanceTimersByTime(1000);
    look();
  }
}

function served(totals) {
  const folder = { write: async () => true, remove: async () => true };
  const stories = new Stories(folder);
  playLive(totals, (sysfs) => {
    const files = new HealthFiles(folder);
    const keeper = new HealthKeeper(
      new KnownDisks(files, sysfs),
      files,
      NOBODY,
      new StoryTeller(stories),
      NOBODY,
      noHost(),
    );
    const targetDevice = new TargetDevice({ name: 'raw', kind: 'device' }, () => {});
    targetDevice.settle({ device: 'sda', disks: [{ device: 'sda', id: 'A', model: '', rotational: true }] });
    keeper.syncDisks([targetDevice]);
    return () => keeper.lookAtCounters();
  });
  return stories.list().reverse();
}

function watched(totals) {
  const byStart = new Map();
  playLive(totals, (sysfs) => {
    const host = new WatchedHost(sysfs, { ...THIS_MACHINE, kernel: '6.12.0' });
    host.use(['sda'], START);
    return () => {
      for (const { episode } of host.look(Date.now()).events) if (episode) byStart.set(episode.from, episode);
    };
  });
  return [...byStart.values()];
}

function reported(box, totals) {
  const rows = totals.slice(1).map((now, index) => {
    const { read, write, busySeconds, inFlight } = countersSince(now, totals[index]);
    const figures = [read, write].flatMap(({ ios, bytes, seconds }) => [ios, bytes, seconds]);
    return ['sda', START / 1000 + index + 1, 1, ...figures, busySeconds, inFlight].join(',');
  });
  return judged(box, [HEADING, ...rows].join('\n')).sda.episodes;
}

const spell = fc.record({
  seconds: fc.integer({ min: 5, max: 400 }),
  load: fc.option(fc.record({ op: fc.constantFrom('read', 'write', 'mixed'), iops: fc.constantFrom(2, 20, 40) }), {
    nil: undefined,
  }),
  fault: fc.oneof(
    fc.constant({}),
    fc.record({ times: fc.integer({ min: 2, max: 100 }) }),
    fc.record({
      stall: fc.record({ seconds: fc.integer({ min: 2, max: 30 }), every: fc.integer({ min: 40, max: 200 }) }),
    }),
  ),
});

test('the same counters give the same episodes in the agent, in watch and in report', () => {
  const box = sandbox();
  const gist = (episodes) => episodes.map(({ from, to, mild, ending }) => ({ from, to, mild, ending }));
  let episodes = 0;
  const isAlike = (spells) => {
    const totals = totalsOf(spells);
    const expected = gist(reported(box, totals));
    expect([gist(served(totals)), gist(watched(totals))]).toEqual([expected, expected]);
    episodes += expected.length;
  };
  fc.assert(fc.property(fc.array(spell, { minLength: 1, maxLength: 5 }), isAlike), { numRuns: 40 });
  expect(episodes).toBeGreaterThan(15);
});

const times = fc.constantFrom(0.1, 1, 3, 30);
const requests = fc.record({ iops: fc.constantFrom(1, 100, 3000), latency: times.map((factor) => 5e-4 * factor) });
const period = fc.record(
  {
    probe: fc.record({
      seconds: times.map((factor) => 0.001 * factor),
      more: fc.subarray([
        [0.1, 60],
        [1, 1],
      ]),
    }),
    traffic: fc.record({ read: requests, write: requests, flush: requests }, { requiredKeys: [] }),
    shortTraffic: fc.record({ write: requests }),
    stall: fc.constantFrom(0, 3, 25),
    failure: fc.record({ errors: fc.constantFrom('', 'it failed'), stuck: fc.constantFrom('', 'it hangs') }),
  },
  { requiredKeys: [] },
);

test('after any history, two days of health end every episode', () => {
  const history = fc.array(fc.tuple(fc.integer({ min: 1, max: 30 }), period), { maxLength: 8 });
  const usual = {
    probe: {},
    traffic: { read: { iops: 100, latency: 5e-4 }, write: { iops: 100, latency: 5e-4 } },
    stall: 0,
  };
  const levels = [];
  const ends = (spells, healthy) => {
    const disk = new FakeDisk();
    disk.play(40, usual);
    for (const [periods, scene] of spells) disk.play(periods, scene);
    levels.push(disk.health.level);
    disk.play(2 * 720, { ...healthy, failure: { stuck: '' } });
    expect(disk.health.episode).toBeUndefined();
  };
  fc.assert(fc.property(history, fc.constantFrom(usual, { probe: {} }, {}), ends), { numRuns: 60 });
  expect(levels.filter((level) => level === 2).length).toBeGreaterThan(20);
});
