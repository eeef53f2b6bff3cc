import { describe, expect, test } from 'vitest';
import { TrafficMeter } from '../../src/agent/traffic-meter.ts';
import { findingsOf } from '../../src/detect/diagnosis.ts';
import { emptyTraffic, judgeTraffic } from '../../src/detect/traffic.ts';

const IDLE = { ios: 0, bytes: 0, seconds: 0 };

function disk(yardstick = { spindle: false }) {
  const traffic = emptyTraffic();
  /** The states of so many minutes of reads. */
  return (minutes, { iops, latency, size = 4096, busy = Math.min(1, iops * latency) }) => {
    const read = { ios: iops * 60, bytes: iops * 60 * size, seconds: iops * 60 * latency };
    const window = { seconds: 60, counters: { read, write: IDLE, busySeconds: busy * 60 } };
    return Array.from({ length: minutes }, () => judgeTraffic(traffic, window, 'read', yardstick).state);
  };
}

test('a disk that was long idle learns a new load, and is flagged when it slows under it', () => {
  const serve = disk();
  serve(500, { iops: 2, latency: 3e-4 });
  expect(serve(30, { iops: 3000, latency: 1e-4 })).not.toContain('regressed');
  expect(serve(3, { iops: 1000, latency: 1e-3 }).at(-1)).toBe('regressed');
  expect(new Set(serve(2000, { iops: 1000, latency: 1e-3 }))).toEqual(new Set(['regressed']));
  expect(serve(3, { iops: 3000, latency: 1e-4 }).at(-1)).toBe('normal');
});

test('a healed disk clears under bursts that keep it near its threshold', () => {
  const serve = disk();
  serve(50, { iops: 1000, latency: 1e-4 });
  expect(serve(3, { iops: 1000, latency: 1e-3 }).at(-1)).toBe('regressed');
  expect(serve(3, { iops: 1000, latency: 1.85e-4, busy: 0.09 }).at(-1)).toBe('busy');
});

describe('a healthy disk is not flagged for', () => {
  test.each([
    ['a heavier load', { iops: 20_000, latency: 2e-3 }],
    ['a backup in large blocks', { iops: 200, latency: 5e-3, size: 1 << 20 }],
    ['a little more load, at its cap', { iops: 1250, latency: 0.025, busy: 0.12 }],
    ['a trickle of another kind', { iops: 20, latency: 2e-3, size: 512 }],
    ['the same work in bursts', { iops: 1000, latency: 1e-3, busy: 0.1 }],
  ])('%s', (_name, load) => {
    const serve = disk();
    serve(50, { iops: 1000, latency: 1e-4 });
    expect(serve(100, load)).not.toContain('regressed');
  });

  test('random reads on a spindle that was learnt on sequential ones', () => {
    const serve = disk({ spindle: true, randomReadSeconds: 0.008 });
    serve(50, { iops: 1000, latency: 2e-4 });
    expect(serve(50, { iops: 100, latency: 0.008 })).not.toContain('regressed');
    expect(serve(10, { iops: 20, latency: 0.05 })).toContain('regressed');
  });
});

describe('writes that turn slow', () => {
  function writesAfter(healthy, sick, readIops = 0) {
    const traffic = emptyTraffic();
    for (const { iops, latency, size = 4096 } of [
      ...Array(50).fill(healthy),
      ...sick.flatMap((load) => Array(10).fill(load)),
    ]) {
      const read = { ios: readIops, bytes: readIops * 4096, seconds: readIops * 1e-4 };
      const write = { ios: iops, bytes: iops * size, seconds: iops * latency };
      const counters = { read, write, busySeconds: Math.min(1, read.seconds + write.seconds) };
      judgeTraffic(traffic, { seconds: 1, counters }, 'write', { spindle: false });
    }
    return findingsOf({ series: [], traffic: { write: traffic } }).map(({ severe }) => (severe ? 'page' : 'warn'));
  }

  test.each([
    ['beside many reads that do not', 'warn', { iops: 200, latency: 3e-4 }, [{ iops: 200, latency: 0.03 }], 30_000],
    ['and are still quick', 'warn', { iops: 2000, latency: 2e-5 }, [{ iops: 2000, latency: 2e-4 }]],
    ['and merge', 'page', { iops: 1000, latency: 3e-4, size: 8192 }, [{ iops: 600, latency: 3e-3, size: 13_000 }]],
    [
      'and then get more load',
      'page',
      { iops: 100, latency: 5e-4 },
      [
        { iops: 100, latency: 5e-3 },
        { iops: 150, latency: 5e-3 },
      ],
    ],
  ])('%s %s', (_name, verdict, ...loads) => {
    expect(writesAfter(...loads)).toEqual([verdict]);
  });
});

test("the meter leaves out the agent's own I/O, and pools thin traffic", () => {
  let [ios, now] = [0, 0];
  const counters = () => ({
    read: { ios, bytes: ios * 4096, seconds: ios / 100 },
    write: IDLE,
    ios,
    bytes: ios * 4096,
    busySeconds: 0,
  });
  const meter = new TrafficMeter(counters, () => now);
  const turn = () => {
    [ios, now] = [ios + 12, now + 10];
    const resume = meter.leaveOut();
    [ios, now] = [ios + 1500, now + 2];
    resume();
    const { state, window } = meter.takeTurn().find(({ op }) => op === 'read');
    return [state, window.counters.read.ios, window.seconds];
  };
  expect([turn(), turn()]).toEqual([
    ['gathering', 12, 10],
    ['enough', 24, 20],
  ]);
});
