import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { stolenSeconds } from '../../../src/parts/fio/run/host-delay.ts';

/** /proc/stat, with so many ticks stolen from each CPU. One that is undefined is offline. */
function stat(stolen) {
  const row = (name, ticks) => `${name} 500 1 200 9000 30 0 7 ${ticks} 0 0`;
  const cpus = stolen.flatMap((ticks, cpu) => (ticks === undefined ? [] : row(`cpu${cpu}`, ticks)));
  return [row('cpu ', 99_999), ...cpus, 'ctxt 123456'].join('\n');
}

test.each([
  ['one CPU of 64 is paused', Array(64).fill(50), Array(64).fill(50).with(17, 90), 0.4],
  ['both CPUs are paused in turn', [10, 20], [40, 30], 0.4],
  ['each of 64 CPUs loses a little', Array(64).fill(0), Array(64).fill(5), 0.1],
  ['a CPU with a past comes online', [10, undefined, 30], [10, 7000, 30], 0],
  ['the only CPU is paused', [0], [25], 0.25],
])('the time that a hypervisor can have taken from a probe, where %s', (_name, before, after, seconds) => {
  expect(stolenSeconds(stat(before), stat(after))).toBeCloseTo(seconds);
});

test("the kernel's own file is read, and a missing one steals nothing", () => {
  const real = readFileSync('/proc/stat', 'utf8');
  expect([stolenSeconds(real, real), stolenSeconds('', '')]).toEqual([0, 0]);
});
