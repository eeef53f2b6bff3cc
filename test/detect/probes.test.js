// The judging of probes, on runs that are made up.
import { describe, expect, test } from 'vitest';
import { distinct, FakeDisk, learntDisk, SOURCE } from '../rigs/fake-disk.js';

const taking = (seconds, more) => ({ probe: { seconds, ...more } });

describe('the median', () => {
  /** A disk of 100 µs that swings by `swing` from its fastest run to its slowest. */
  function disk(swing, runs = 150) {
    const fake = new FakeDisk();
    const many = (count, times = 1, otherOps = 0) =>
      fake.play(count, () => taking(1e-4 * swing ** (fake.random() - 0.5) * times, { otherOps }));
    return { fake, many, healthy: many(runs) };
  }

  test('has its first verdict after 10 runs', () => {
    const { fake, many } = disk(1.1, 10);
    const states = [fake.last.state, many(1) && fake.last.state];
    expect(states).toEqual(['learning', 'normal']);
  });

  test('stays quiet on a healthy disk that swings threefold', () => {
    expect(distinct(disk(3, 20_000).healthy)).toEqual([0]);
  });

  test.each([12, 150])('after %i runs, finds 10× in 4 runs on a noisy disk, and 2× in 10 on a steady one', (runs) => {
    expect(disk(3, runs).many(4, 10).at(-1)).toBe(2);
    expect(disk(1.1, runs).many(10, 2).at(-1)).toBeGreaterThan(0);
  });

  test('ignores two bad runs, and flags a third', () => {
    expect(disk(1.1).many(3, 100)).toEqual([0, 0, 2]);
  });

  test.each([1.0001, 1.01])('finds a creep of %f a run before it has doubled', (step) => {
    const { many } = disk(1.1);
    let times = 1;
    while (times < 100 && many(1, times)[0] === 0) times *= step;
    expect(times).toBeLessThan(2);
  });

  test('at 1.75×, with one run at 2.1×, is a warning', () => {
    const fake = learntDisk(taking(0.001));
    const levels = fake.play(300, (period) => taking(period === 20 ? 0.0021 : 0.00175));
    expect(distinct(levels)).toEqual([0, 1]);
  });

  test('at 10× in two runs of every four is one episode', () => {
    const fake = learntDisk(taking(0.001));
    fake.play(400, (period) => taking(period % 4 < 2 ? 0.01 : 0.001));
    expect([fake.episodes, fake.levels.at(-1)]).toEqual([1, 2]);
  });

  test('of a fault that pauses for longer is held once it has come back', () => {
    const fake = learntDisk(taking(0.001));
    fake.play(400, (period) => taking(period % 10 < 3 ? 0.01 : 0.001));
    expect(fake.episodes).toBe(2);
  });

  test('tells a busy disk from a sick one', () => {
    const { fake, many } = disk(1.1);
    expect([distinct(many(30, 8, 8000)), fake.last.state]).toEqual([[0], 'busy']);
    // Saturated too, but it gets little done.
    expect(disk(1.1).many(3, 100, 100).at(-1)).toBe(2);
  });

  test('of a spindle is cleared by health, and not by other I/O', () => {
    const fake = learntDisk(taking(0.008));
    fake.play(5, taking(0.08));
    expect(distinct(fake.play(100, taking(0.04, { otherOps: 20 })))).toEqual([2]);
    expect(distinct(fake.play(100, taking(0.04, { otherOps: 100 })))).toEqual([2, 1]);
    expect(fake.play(5, taking(0.008)).at(-1)).toBe(0);
  });

  test('is not flagged while fstrim runs', () => {
    const discards = { iops: 4, bytes: 5e8, share: 0.8 };
    const fake = learntDisk(taking(0.001));
    expect(distinct(fake.play(50, taking(0.02, { otherOps: 4, discards, more: [[1, 1]] })))).toEqual([0]);
  });

  test('is flagged on a filesystem that always discards', () => {
    const discards = (share) => ({ discards: { iops: 4, bytes: 1e6, share } });
    expect(
      learntDisk(taking(0.001, discards(0.01)))
        .play(5, taking(0.01, discards(0.1)))
        .at(-1),
    ).toBe(2);
  });
});

describe('a mostly empty disk', () => {
  const runs = (written, empty, emptyEvery) => (period) =>
    period % 10 < emptyEvery ? taking(empty, { blocks: 'empty' }) : taking(written);

  test.each([1, 8])('whose written blocks are slow has one episode, when %i runs in 10 meet none', (emptyEvery) => {
    const fake = learntDisk(runs(1e-4, 1e-5, emptyEvery), 200);
    fake.play(360, runs(1e-3, 1e-5, emptyEvery));
    expect([fake.episodes, fake.levels.at(-1)]).toEqual([1, 2]);
    expect(fake.play(40, runs(1e-4, 1e-5, emptyEvery)).at(-1)).toBe(0);
  });

  test('that delays empty blocks is flagged and cleared by those', () => {
    const fake = learntDisk(runs(0, 1e-5, 10));
    expect([fake.play(3, runs(0, 1e-3, 10)).at(-1), fake.play(5, runs(0, 1e-5, 10)).at(-1)]).toEqual([2, 0]);
  });

  test('that is a spindle stays flagged while it is slow, and no longer', () => {
    const fake = learntDisk(runs(0.008, 0.008, 9));
    expect(distinct(fake.play(80, runs(0.04, 0.04, 9)).slice(3))).toEqual([2]);
    expect(distinct(fake.play(80, runs(0.008, 0.008, 9)).slice(4))).toEqual([0]);
  });
});

describe('stalls', () => {
  const stalling = (fake, share) => taking(0.001, { more: fake.random() < share ? [[1, 1]] : [] });

  test('that creep from none to half of all runs over 60 days are flagged', () => {
    const fake = learntDisk(taking(0.001));
    const runs = 60 * 720;
    const levels = fake.play(runs, (run) => stalling(fake, run / runs / 2));
    expect(levels.slice(-720)).not.toContain(0);
  });

  test('that a disk has had from the start are flagged only when they grow', () => {
    const fake = new FakeDisk();
    expect(distinct(fake.play(5000, () => stalling(fake, 0.15)))).toEqual([0]);
    expect(fake.play(150, () => stalling(fake, 0.9)).at(-1)).toBe(2);
  });

  test('are not the wait for parked heads', () => {
    const fake = learntDisk(taking(0.008), 30);
    expect(distinct(fake.play(30, taking(0.008, { more: [[0.5, 1]], first: true })))).toEqual([0]);
    expect(fake.play(5, taking(0.008, { more: [[0.5, 1]] })).at(-1)).toBe(2);
  });
});

test.each([
  ['a neighbour', { otherOps: 2000 }, 0],
  ['a host that is short of CPU', { hostDelay: 0.004 }, 0],
  ['writes in place of reads', { otherWrites: 2000 }, 0],
  ['a wait for the CPU that is too short to explain it', { hostDelay: 0.0015, more: [[0.06, 40]] }, 2],
  ['an application that starts to call fsync', { flushes: { iops: 40, bytes: 0, share: 0.6 } }, 0],
  ['a trickle of other I/O', { otherOps: 30 }, 2],
  ['nothing', {}, 2],
])('a tail that comes with %s ends at level %i', (_name, load, level) => {
  const fake = learntDisk(taking(0.001), 30);
  expect(fake.play(30, taking(0.001, { more: [[0.03, 100]], ...load })).at(-1)).toBe(level);
});

describe('a hypervisor that pauses CPUs', () => {
  const TAIL = { more: [[0.1, 8]] };
  const STALL = { more: [[0.8, 1]] };
  const levelAfter = (usualPause, seconds, run) =>
    learntDisk(taking(0.001, { pausedSeconds: usualPause }), 30)
      .play(30, taking(seconds, run))
      .at(-1);

  test.each([
    ['tail', TAIL],
    ['stall', STALL],
  ])('excuses a %s as far as it took more time than usual', (_name, slow) => {
    const levelWith = (usualPause, pausedSeconds) => levelAfter(usualPause, 0.001, { ...slow, pausedSeconds });
    expect([levelWith(0, 0.85), levelWith(0.1, 0.95), levelWith(0, 0.2), levelWith(0.85, 0.85)]).toEqual([0, 0, 2, 2]);
  });

  test('excuses no slow median', () => {
    expect(levelAfter(0, 0.004, { pausedSeconds: 1 })).toBe(2);
  });

  test('lets a mended median clear meanwhile, and a mended tail once it stops', () => {
    const paused = taking(0.001, { ...TAIL, pausedSeconds: 0.85, hostDelay: 4e-4 });
    const levelsAfter = (fault) => {
      const fake = learntDisk(taking(0.001), 30);
      return [fake.play(10, fault).at(-1), fake.play(10, paused).at(-1), fake.play(6, taking(0.001)).at(-1)];
    };
    expect(levelsAfter(taking(0.004))).toEqual([2, 0, 0]);
    expect(levelsAfter(taking(0.001, { more: [[0.02, 100]] }))).toEqual([2, 2, 0]);
  });
});

test('the usual load excuses a small tail once it comes in bursts, and a slower median on a spindle', () => {
  const load = { otherOps: 200, spanSeconds: 1.5 };
  const levelWith = (more, otherSeconds) =>
    learntDisk(taking(0.001, load))
      .play(30, taking(0.001, { ...load, more, otherSeconds }))
      .at(-1);
  expect([levelWith([[0.02, 12]], 0.005), levelWith([[0.02, 12]], 0.001), levelWith([[0.02, 60]], 0.005)]).toEqual([
    0, 1, 2,
  ]);

  const spindle = learntDisk(taking(0.008, { otherOps: 60 }));
  const levelAt = (seconds) => spindle.play(30, taking(seconds, { otherOps: 60 })).at(-1);
  expect([levelAt(0.016), levelAt(0.04)]).toEqual([0, 2]);
});

describe('a disk with several tasks', () => {
  const other = { ...SOURCE, task: 'other' };
  const slowWrites = (times) => ({ traffic: { write: { iops: 100, latency: 5e-4 * times } } });

  test('has one episode, which a new probe neither ends nor doubles', () => {
    const fake = learntDisk({ ...slowWrites(1), ...taking(0.001) });
    fake.play(10, { ...slowWrites(10), ...taking(0.001) });
    expect(distinct(fake.play(50, { ...slowWrites(10), ...taking(0.001, { source: other }) }))).toEqual([2]);
    expect([fake.play(6, { ...slowWrites(1), ...taking(0.001, { source: other }) }).at(-1), fake.episodes]).toEqual([
      0, 1,
    ]);
  });

  test('forgets what a new task learnt while it was sick', () => {
    const fake = learntDisk(taking(0.001));
    fake.play(5, taking(0.01));
    fake.play(20, taking(0.01, { source: other }));
    fake.play(5, taking(0.001));
    fake.play(20, taking(0.001, { source: other }));
    expect([fake.last.baseline_seconds, fake.play(3, taking(0.01, { source: other })).at(-1)]).toEqual([0.001, 2]);
  });

  test('keeps what a new task learnt before it was sick', () => {
    const fake = learntDisk(taking(0.001));
    fake.play(9, taking(0.001, { source: other }));
    fake.play(5, taking(0.01));
    fake.play(1, taking(0.01, { source: other }));
    fake.play(5, taking(0.001));
    fake.play(2, taking(0.001, { source: other }));
    expect(fake.last.state).toBe('normal');
  });

  test('drops the symptom of a task that has left the config', () => {
    const fake = learntDisk(taking(0.001));
    fake.play(5, taking(0.01));
    fake.health.useTasks(({ task }) => (task === 'other' ? 120 : undefined), true, fake.time);
    expect(fake.health.level).toBe(0);
  });
});
