import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { discoverNames, isExcluded } from '../../src/host/discover.ts';
import { identify } from '../../src/host/identity.ts';
import { locate } from '../../src/host/locate.ts';
import { pathKey } from '../../src/host/multipath.ts';
import { useOf, writeIdentities } from '../../src/host/raw-device.ts';
import { Sysfs } from '../../src/host/sysfs.ts';
import { fixtureHost } from '../rigs/sysfs.js';
import { sandbox } from '../rigs/unit.js';

const disk = (name, number, more = {}) =>
  Object.fromEntries(
    Object.entries({ dev: number, size: '2048', ...more }).map(([file, content]) => [`${name}/${file}`, content]),
  );

const TREE = {
  ...disk('sda', '8:0', {
    'device/model': 'ST4000   NM ',
    'device/vpd_pg80': Buffer.from('\0\x80\0\x06  Z1Z2', 'latin1'),
    'device/wwid': 'naa.5000',
    'device/rev': 'SN04',
    'queue/rotational': '1',
  }),
  ...disk('sda/sda1', '8:1', { partition: '1', 'holders/md0': '' }),
  ...disk('sdb', '8:16', { 'device/serial': 'ENCLOSURE' }),
  ...disk('sdb/sdb1', '8:17'),
  ...disk('sdc', '8:32', { 'device/serial': 'ENCLOSURE' }),
  ...disk('sdd', '8:48', { size: '0' }),
  ...disk('nvme0n1', '259:0', { 'device/serial': 'S1', wwid: 'eui.1' }),
  ...disk('nvme0n1/nvme0n1p2', '259:2', { partition: '2' }),
  ...disk('nvme0n2', '259:3', { 'device/serial': 'S1', wwid: 'eui.2' }),
  ...disk('md0', '9:0', { 'slaves/sda1': '', 'slaves/sdb1': '' }),
  ...disk('dm-0', '253:0', { 'slaves/md0': '', 'dm/name': 'vg-data' }),
  ...disk('loop0', '7:0'),
  '../fs/btrfs/uuid/devices/sdc': '',
  '../fs/btrfs/uuid/devices/nvme0n2': '',
};

test('discovery finds real disks, and virtual ones only by name', () => {
  const sysfs = new Sysfs(fixtureHost(sandbox(), TREE).sysfs);
  expect(discoverNames(sysfs)).toEqual(['nvme0n1', 'nvme0n2', 'sda', 'sdb', 'sdc']);
  expect(discoverNames(sysfs, ['/dev/*'])).toEqual(discoverNames(sysfs));
  expect(discoverNames(sysfs, ['sd[a-b]', '/dev/loop*'])).toEqual(['loop0', 'sda', 'sdb']);
});

test('what the kernel makes up is left out whatever its name, and so is a Ceph volume', () => {
  const virtual = ['zd0', 'drbd0', 'bcache0', 'md_home', 'new0'].map((name) => disk(name, '250:0'));
  const files = Object.assign(
    {},
    ...virtual,
    disk('rbd0', '251:0', { 'device/pool': 'rbd' }),
    disk('odd0', '252:0', { 'device/model': 'X' }),
  );
  const sysfs = new Sysfs(fixtureHost(sandbox(), files).sysfs);
  expect([discoverNames(sysfs), discoverNames(sysfs, ['zd*', 'rbd*'])]).toEqual([['odd0'], ['rbd0', 'zd0']]);
});

test('an iSCSI path is known by its portal, whatever its session and name', () => {
  const keysOf = (portals) => {
    const box = sandbox();
    const names = portals.map((portal, index) => {
      const session = `sys/devices/platform/host${index}/session${index}`;
      const lun = `${session}/target${index}:0:0/${index}:0:0:1`;
      box.write(`${session}/connection${index}:0/iscsi_connection/connection${index}:0/persistent_address`, portal);
      box.write(`${lun}/wwid`, 'naa.600');
      symlinkSync(box.path(lun), `${box.folder(`sys/block/sd${index}`)}/device`);
      return `sd${index}`;
    });
    return names.map((name) => pathKey(new Sysfs(box.path('sys')), name));
  };
  const keys = keysOf(['192.0.2.1', '192.0.2.2']);
  expect([new Set(keys).size, keysOf(['192.0.2.2', '192.0.2.1'])]).toEqual([2, keys.toReversed()]);
});

test('a disk is known by what it says about itself', async () => {
  const sda = await identify(new Sysfs(fixtureHost(sandbox(), TREE).sysfs), 'sda');
  expect(sda).toEqual({
    device: 'sda',
    id: 'naa.5000',
    model: 'ST4000 NM',
    serial: 'Z1Z2',
    wwn: 'naa.5000',
    firmware: 'SN04',
    rotational: true,
    size_bytes: 1 << 20,
  });
  expect([['st4000*'], ['Z1Z2'], ['sdb', '(']].map((patterns) => isExcluded(sda, patterns))).toEqual([
    true,
    true,
    false,
  ]);
});

test.each([
  ['a partition', '259:2', 'ext4 /dev/nvme0n1p2', 'nvme0n1', ['nvme0n1']],
  ['LVM on RAID', '253:0', 'xfs /dev/mapper/vg-data', 'dm-0', ['sda', 'sdb']],
  ['btrfs', '0:40', 'btrfs /dev/sdc', 'nvme0n2', ['nvme0n2', 'sdc']],
  ['NFS', '0:41', 'nfs4 filer:/vol', 'filer:/vol', []],
])('a directory on %s resolves to its disks', async (_kind, number, filesystem, device, disks) => {
  const box = sandbox();
  const mountinfo = `1 0 8:32 / / rw - ext4 /dev/sdc rw\n2 1 ${number} / ${box.dir}/my\\040data rw shared:1 - ${filesystem} rw\n`;
  const location = await locate(
    { kind: 'directory', path: box.folder('my data/deep') },
    undefined,
    fixtureHost(box, TREE, { 'self/mountinfo': mountinfo }),
  );
  expect([location.device, location.disks.map((found) => found.device)]).toEqual([device, disks]);
});

test('a device is in use if any part of it is', () => {
  const proc = {
    'self/mountinfo': '1 0 259:2 / / rw - ext4 /dev/root rw\n2 1 0:40 / /pool rw - btrfs /dev/sdc rw\n',
    swaps: 'Filename\n/dev/sdb1 partition 1 0 -2\n',
  };
  const host = fixtureHost(sandbox(), TREE, proc);
  expect(['nvme0n1', 'nvme0n2', 'sda', 'sdb', 'loop0'].map((name) => useOf(name, host))).toEqual([
    'nvme0n1p2 is mounted on /',
    'nvme0n2 is mounted on /pool',
    'sda1 is held by md0',
    'sdb1 is in use as swap',
    undefined,
  ]);
});

test('an identity for writing names one device', async () => {
  const sysfs = new Sysfs(fixtureHost(sandbox(), TREE).sysfs);
  const identities = await Promise.all(['sda', 'sda1', 'nvme0n1', 'sdb'].map((name) => writeIdentities(sysfs, name)));
  expect(identities).toEqual([['naa.5000', 'Z1Z2'], ['naa.5000-part1', 'Z1Z2-part1'], ['eui.1'], []]);
});
