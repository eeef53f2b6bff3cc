// NVMe multipath, on a made-up sysfs.
import { expect, test } from 'vitest';
import { isCutOff } from '../../src/host/multipath.ts';
import { Sysfs } from '../../src/host/sysfs.ts';
import { fixtureHost } from '../rigs/sysfs.js';
import { sandbox } from '../rigs/unit.js';

const stat = (reads, inFlight = 0) => `${reads} 0 0 0 0 0 0 0 ${inFlight} 0 0`;
const HEAD = { 'nvme0n1/stat': stat(0), 'nvme0n1/device/iopolicy': 'numa' };

test('a path that connects later is counted', () => {
  const box = sandbox();
  const read = new Sysfs(fixtureHost(box, { ...HEAD, 'nvme0c0n1/stat': stat(5) }).sysfs).counterReader('nvme0n1');
  expect(read().read.ios).toBe(5);

  fixtureHost(box, { 'nvme0c1n1/stat': stat(2, 8) });
  expect([read(), read(), read()].at(-1)).toMatchObject({ read: { ios: 7 }, inFlight: 8 });
});

test.each([
  [['live', 'connecting'], 'optimized', false],
  [['connecting', 'resetting'], 'optimized', true],
  [['live', 'live'], 'inaccessible', true],
  [[], '', true],
])('with controllers %j and paths that are %s, the disk is cut off: %s', (states, ana, expected) => {
  const paths = states.flatMap((state, index) => [
    [`nvme0c${index}n1/device/state`, state],
    [`nvme0c${index}n1/ana_state`, ana],
  ]);
  const { sysfs } = fixtureHost(sandbox(), { ...HEAD, ...Object.fromEntries(paths) });
  expect(isCutOff(new Sysfs(sysfs), 'nvme0n1')).toBe(expected);
});
