import { describe, expect, test } from 'vitest';
import { distinct } from '../rigs/fake-disk.js';
import { learntWatch, stopping, WatchedDisk } from '../rigs/watched-disk.js';

const IDLE = { iops: 0 };
const secondsUntil = (levels, level = 1) => levels.findIndex((other) => other >= level) + 1 || Infinity;

describe.each([
  ['reads', {}],
  ['writes', { op: 'write' }],
  ['one read at a time', { depth: 1 }],
  ['a full queue', { iops: 5000, depth: 32 }],
])('under %s,', (_name, load) => {
  test.each([0.03, 0.37, 0.91])('a stop of 2 s at %f of a second is counted, and one of 1.2 s is not', (from) => {
    const disk = new WatchedDisk();
    disk.run(30, load);
    disk.run(20, { ...load, ...stopping(1.2, { from }) });
    expect(disk.stalls).toEqual([0, 0]);
    disk.run(20, { ...load, ...stopping(2, { from }) });
    expect([disk.stalls, distinct(disk.levels)]).toEqual([[1, 2], [0]]);
  });

  test('a hang of 30 s is one stall, counted while it lasts, and a page from 20 s', () => {
    const disk = new WatchedDisk();
    disk.run(5, load);
    const levels = disk.run(30, { ...load, ...stopping(30) });
    expect([secondsUntil(levels), secondsUntil(levels, 2), disk.stalls]).toEqual([6, 21, [1, 29]]);
    expect(disk.health.diagnosis().summary).toMatch(/^the disk has completed no I\/O for 29 s;/);

    disk.run(3, { ...load, ...stopping(0.37, { from: 0 }) });
    expect(disk.stalls).toEqual([1, 30]);
  });
});

test.each([
  [5.2, 'read'],
  [5.8, 'read'],
  [5.2, 'write'],
])('one stall of %f s under %ss is a warning for five minutes', (seconds, op) => {
  const disk = learntWatch({ op });
  disk.run(400, { op });
  const levels = disk.run(400, { op, ...stopping(seconds) });
  expect([distinct(levels), levels.filter(Boolean).length]).toEqual([[0, 1], expect.closeTo(302, -1)]);
});

describe('a request that has been in flight since the first look', () => {
  function hungBefore() {
    const disk = new WatchedDisk();
    expect(distinct(disk.run(300, { ...IDLE, lost: 1 }))).toEqual([0, 1]);
    return disk;
  }

  test.each([
    ['a growing queue', (disk) => disk.submit('read', Infinity)],
    ['a probe that hangs', (disk) => Object.assign(disk.watch, { hasHungRun: true })],
    [
      "the kernel's log",
      (disk) => disk.kernelLog.push({ seconds: Infinity, text: 'sd 0:0:0:0: [sda] tag#3 timing out command' }),
    ],
  ])('is only a warning, until %s confirms it', (_name, confirm) => {
    const disk = hungBefore();
    confirm(disk);
    expect(disk.run(11, { ...IDLE, lost: 1 }).at(-1)).toBe(2);
  });

  test('is no longer flagged once other requests have passed it', () => {
    const disk = hungBefore();
    disk.run(2, { lost: 1 });
    const levels = disk.run(400, { ...IDLE, lost: 1 });
    expect([levels.includes(2), levels.at(-1)]).toEqual([false, 0]);
  });
});

test.each([2, 2 ** 32 - 1])('a count that stays at %i under traffic is no stall, until it rises', (lost) => {
  const disk = new WatchedDisk();
  disk.run(35, { lost });
  expect(distinct(disk.run(60, { ...IDLE, lost }))).toEqual([0]);
  expect(disk.run(25, { lost, ...stopping(60) }).at(-1)).toBe(2);
});

test('the freeze of a blocked SCSI device is found, though nothing counts as in flight', () => {
  const disk = new WatchedDisk({ kernel: '5.14.0' });
  disk.run(30);
  disk.files['device/state'] = 'blocked';
  const levels = disk.run(30, { isUncounted: true, ...stopping(30, { from: 0 }) });
  expect([secondsUntil(levels) <= 7, levels.at(-1), disk.stalls[0]]).toEqual([true, 2, 1]);
});

test.each([
  ['5.15.0', 'a long pass-through command', { ...IDLE, lost: 1 }, [0]],
  ['5.15.0', 'a hang with a queue', stopping(60, { from: 0 }), [0, 1, 2]],
  ['5.19.0', 'one request that hangs', { ...IDLE, lost: 1 }, [0, 1, 2]],
])('on Linux %s, %s gives its levels', (kernel, _name, scene, levels) => {
  const disk = new WatchedDisk({ kernel, 'queue/discard_max_bytes': '0' });
  disk.run(20);
  disk.run(10, IDLE);
  expect(distinct([...disk.run(60, scene), ...disk.run(10)])).toEqual(levels);
});

test.each([
  [9, 60, 15],
  [2, 30, 120],
])('stops of %i s every %i s are flagged within %i s, then page, and stay flagged', (seconds, every, within) => {
  const disk = learntWatch();
  const levels = disk.run(1800, stopping(seconds, { every }));
  expect(secondsUntil(levels)).toBeLessThanOrEqual(within);
  expect([levels.slice(within).includes(0), levels[300]]).toEqual([false, 2]);
  expect(disk.health.diagnosis().summary).toMatch(
    new RegExp(`^the disk stopped \\d+ times within 10 minutes, for up to (${seconds}|8.9) s`),
  );
  expect(disk.run(320).at(-1)).toBe(0);
});

test('short stalls that a disk has had from the start page only when they grow', () => {
  const disk = new WatchedDisk();
  expect(distinct(disk.run(7200, stopping(2.5, { every: 45 })))).toEqual([0]);
  expect(secondsUntil(disk.run(900, stopping(2.5, { every: 8 })), 2)).toBeLessThan(600);
});

test('a stop that the looks missed shows in the time that was waited', () => {
  const disk = new WatchedDisk();
  disk.run(5);
  disk.run(3, IDLE);
  disk.fields[0] += 1;
  disk.fields[3] += 3000;
  disk.run(1, IDLE);
  expect(disk.stalls).toEqual([1, 3]);
});

describe('there is no stall for', () => {
  const wakingFor = (seconds) => (disk) => {
    disk.run(60, IDLE);
    disk.run(30, stopping(seconds, { from: 0 }));
  };
  const discardingFor = (seconds, scene) => (disk) => {
    disk.submit('discard', seconds * 1000);
    disk.run(45, scene);
  };

  test.each([
    ['an idle disk', {}, (disk) => disk.run(600, IDLE)],
    ['a trickle of quick requests', {}, (disk) => disk.run(600, { iops: 0.3, latencyMs: 400 })],
    ['a spindle that spins up', { rotational: true }, wakingFor(12)],
    ['a disk that resumes', { 'device/power/runtime_status': 'resuming' }, wakingFor(8)],
    ['a long discard', {}, discardingFor(40, IDLE)],
    ['a discard that holds up reads', {}, discardingFor(0.01, stopping(7.9, { from: 0 }))],
    ['a standby path', { 'device/access_state': 'standby' }, (disk) => disk.run(100, stopping(90))],
    [
      'a driver that has lost count of a request',
      {},
      (disk) => {
        for (let turn = 0; turn < 10; turn++) disk.run(turn % 2 ? 2 : 30, { lost: 1, iops: turn % 2 ? 50 : 0 });
      },
    ],
    [
      'a device that is removed with I/O in flight',
      {},
      (disk) => {
        disk.run(1, stopping(60));
        disk.isGone = true;
        disk.run(59, stopping(60, { from: 0 }));
      },
    ],
    [
      'a counter that wraps',
      {},
      (disk) => {
        disk.fields[3] = 2 ** 32 - 100;
        disk.watch.meter.look();
        disk.fields[3] = 0;
        disk.run(30);
      },
    ],
    [
      'a VM that is paused while its clock runs',
      {},
      (disk) => {
        disk.work(45, stopping(45));
        disk.look();
        disk.run(30, stopping(3, { from: 0 }));
      },
    ],
    [
      'a machine that is suspended, and is slow to find its disk again',
      {},
      (disk) => {
        disk.clockJump = 3_600_000;
        disk.run(30, stopping(6, { from: 0 }));
      },
    ],
    [
      'an agent that is stopped or starved',
      {},
      (disk) => {
        for (const seconds of [60, 3, 7, 2.4, 4]) {
          disk.work(seconds, { iops: 400, latencyMs: 25 });
          disk.look();
        }
      },
    ],
  ])('%s', (_name, files, story) => {
    const disk = new WatchedDisk(files);
    disk.run(20);
    story(disk);
    expect([disk.stalls, distinct(disk.levels)]).toEqual([[0, 0], [0]]);
  });

  test('a spindle that spins up, but there is for one that never answers', () => {
    const disk = new WatchedDisk({ rotational: true });
    wakingFor(60)(disk);
    expect([disk.stalls[0], disk.health.level]).toEqual([1, 2]);
  });
});

describe('a slowdown', () => {
  test.each([
    ['reads', 8, 60],
    ['writes', 15, 60],
    ['reads', 3, 1800],
  ])('of %s at %i× is flagged within %i s, and stays flagged', (ops, times, within) => {
    const op = ops.slice(0, -1);
    const disk = learntWatch({ op });
    disk.run(603, { op });
    const levels = disk.run(2000, { op, latencyMs: 3 * times });
    expect(secondsUntil(levels)).toBeLessThanOrEqual(within);
    expect(levels.slice(within)).not.toContain(0);
  });

  test('of 15 s is not flagged, and one of a minute is only a warning', () => {
    const disk = learntWatch();
    expect(distinct([...disk.run(15, { latencyMs: 60 }), ...disk.run(105)])).toEqual([0]);
    expect(distinct([...disk.run(60, { latencyMs: 60 }), ...disk.run(120)])).toEqual([0, 1]);
  });
});

describe('the cause "throttled"', () => {
  const causesAfter = (scene) => {
    const disk = learntWatch({ iops: 300 });
    disk.run(120, { iops: 300, ...scene });
    return disk.health.diagnosis();
  };

  test('is found for a volume that is held at a ceiling', () => {
    expect(causesAfter({ cap: 100 })).toMatchObject({
      causes: ['throttled'],
      summary: expect.stringMatching(/; it is held at 100 IOPS, and used to reach 300 IOPS$/),
    });
  });

  test("is not found where the flat rate is the application's own", () => {
    expect(causesAfter({ latencyMs: 20 })).toMatchObject({ symptoms: ['traffic'], causes: [] });
  });
});
