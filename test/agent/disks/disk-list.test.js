import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { DiskList } from '../../../src/agent/disks/disk-list.ts';
import { footprintOf, readFilesystems } from '../../../src/host/disk-use.ts';
import { Sysfs } from '../../../src/host/sysfs.ts';
import { fixtureHost } from '../../rigs/sysfs.js';
import { sandbox } from '../../rigs/unit.js';

const EVENTS = '../kernel/uevent_seqnum';
const statWith = (writes, inFlight = 0) => `0 0 0 0 ${writes} 0 0 0 ${inFlight} 0 0`;

function hostWith(files) {
  const host = fixtureHost(sandbox(), { 'sda/size': '2048', 'sda/dev': '8:0', ...files });
  const clock = { now: 0 };
  const sysfs = new Sysfs(host.sysfs);
  const list = new DiskList(sysfs, ['sd*'], () => clock.now);

  function set(name, text) {
    const path = join(host.sysfs, 'block', name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
  const look = (before) => footprintOf(list.current()[0], sysfs, readFilesystems(host), before);
  return { clock, look, set, names: () => list.current().map(({ name }) => name) };
}

test('a change is seen as soon as the kernel announces it, or else within a minute', () => {
  const { clock, set, names } = hostWith({ [EVENTS]: '7' });
  expect(names()).toEqual(['sda']);

  set('sdb/size', '2048');
  expect(names()).toEqual(['sda']);
  set(EVENTS, '8');
  expect(names()).toEqual(['sda', 'sdb']);

  set('sdc/size', '2048');
  clock.now = 60;
  expect(names()).toEqual(['sda', 'sdb', 'sdc']);
});

test('a disk whose size drops to zero is gone at once, with no event', () => {
  const { set, names } = hostWith({ [EVENTS]: '7' });
  expect(names()).toEqual(['sda']);
  set('sda/size', '0');
  expect(names()).toEqual([]);
});

test('where events are not counted, each look is a new one', () => {
  const { set, names } = hostWith({});
  expect(names()).toEqual(['sda']);
  set('sdb/size', '2048');
  expect(names()).toEqual(['sda', 'sdb']);
});

test.each([
  ['is written to', {}, [statWith(1), statWith(2), statWith(3)], 2],
  ['has writes that hang', { 'sda/inflight': '0 4' }, [statWith(1), statWith(1, 4), statWith(1, 4)], 2],
  ['was written to a while ago', {}, [statWith(1), statWith(2), statWith(2)], 0],
  ['has a filesystem', { '../fs/ext4/sda/errors_count': '0' }, [statWith(1), statWith(2), statWith(3)], 0],
])('raw writes are counted between events, on a disk that %s', (_how, files, stats, looks) => {
  const { look, set } = hostWith({ [EVENTS]: '7', ...files });
  let footprint;
  for (const stat of stats) {
    set('sda/stat', stat);
    footprint = look(footprint);
  }
  expect(footprint.rawWriteLooks).toBe(looks);
});

test('a disk that joins an array is seen to be held, with no event', () => {
  const { look, set } = hostWith({ [EVENTS]: '7', 'md0/size': '2048' });
  expect(look().holders).toEqual([]);
  set('sda/holders/md0', '');
  expect(look().holders).toEqual([['md0', true]]);
});
