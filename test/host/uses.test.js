// What lies on a disk, on made-up hosts with the layouts that each system documents.
import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { adviceOn } from '../../src/alerts/advice.ts';
import { HostUses } from '../../src/host/uses.ts';
import { tellUses } from '../../src/model/use.ts';
import { fixtureHost } from '../rigs/sysfs.js';
import { sandbox } from '../rigs/unit.js';

const SDA = { 'sda/dev': '8:0', 'sda/size': '1000' };
const mounted = (point, type, source, number = '0:50') => `1 1 ${number} / ${point} rw - ${type} ${source} rw`;
const mapped = (number, name, uuid, beneath) => ({
  [`${beneath}/holders/dm-${number}`]: '',
  [`dm-${number}/dev`]: `253:${number}`,
  [`dm-${number}/dm/name`]: name,
  [`dm-${number}/dm/uuid`]: uuid,
});

function usesOn(box, files, mounts = [], proc = {}) {
  const host = fixtureHost(box, { ...SDA, ...files }, { 'self/mountinfo': mounts.join('\n'), ...proc });
  return tellUses(new HostUses(host).of(['sda']));
}

test.each([
  ['0', 'it can lose 1 more'],
  ['1', 'no redundancy left'],
])('a mirror with %s missing is followed up through dm-crypt and LVM', (degraded, redundancy) => {
  const files = {
    'sda/holders/md0': '',
    'md0/md/level': 'raid1',
    'md0/md/raid_disks': '2',
    'md0/md/degraded': degraded,
    ...mapped(0, 'vault', 'CRYPT-LUKS2-1', 'md0'),
    ...mapped(1, 'my--group-data', 'LVM-1', 'dm-0'),
  };
  expect(usesOn(sandbox(), files, [mounted('/srv/a\\040b', 'xfs', '/dev/mapper/my--group-data')])).toBe(
    `/srv/a b, md array md0 (${redundancy}), LVM volume my-group/data, dm-crypt volume vault`,
  );
});

test('swap on a partition', () => {
  const files = { 'sda/sda2/dev': '8:2', 'sda/sda2/partition': '2' };
  expect(usesOn(sandbox(), files, [], { swaps: 'Filename Type\n/dev/sda2 partition 1 0 -2' })).toBe('swap /dev/sda2');
});

test.each([
  ['imported', { 'spl/kstat/zfs/tank/state': 'ONLINE' }, '/tank/db, ZFS pool tank'],
  ['exported', {}, ''],
])('a member of a ZFS pool that is %s', (_name, proc, told) => {
  const box = sandbox();
  box.write('run/udev/data/b8:0', 'E:ID_FS_LABEL=tank\nE:ID_FS_TYPE=zfs_member\n');
  expect(usesOn(box, {}, [mounted('/tank/db', 'zfs', 'tank/db'), mounted('/x', 'zfs', 'tanker')], proc)).toBe(told);
});

test('a member of a btrfs filesystem', () => {
  const box = sandbox();
  box.write('sys/fs/btrfs/1234/label', 'pool');
  box.write('sys/fs/btrfs/1234/devices/sda', '');
  expect(usesOn(box, {})).toBe('btrfs pool');
});

test("a Ceph OSD has its number, from its folder's link", () => {
  const box = sandbox();
  const folder = box.folder('ceph/osd/ceph-7');
  symlinkSync('/dev/ceph-a/osd-block-b', `${folder}/block`);
  const files = mapped(0, 'ceph--a-osd--block--b', 'LVM-1', 'sda');
  expect(usesOn(box, files, [mounted(folder, 'tmpfs', 'tmpfs')])).toBe('Ceph osd.7, LVM volume ceph-a/osd-block-b');
});

test('a Kubernetes volume is named once, however often it is mounted', () => {
  const claim = 'pvc-0b1c2d3e-1111-2222-3333-444455556666';
  const points = [
    '/var/lib/kubelet/plugins/kubernetes.io/csi/ebs.csi.aws.com/abc/globalmount',
    `/var/lib/kubelet/pods/1/volumes/kubernetes.io~csi/${claim}/mount`,
    `/var/lib/kubelet/pods/2/volumes/kubernetes.io~csi/${claim}/mount`,
  ];
  const mounts = points.map((point) => mounted(point, 'ext4', '/dev/sda'));
  expect(usesOn(sandbox(), {}, mounts)).toBe(`Kubernetes volume ${claim}`);
});

test('a member that has failed or gone is out of its array, which has lost its redundancy', () => {
  const array = { 'md0/md/level': 'raid1', 'md0/md/raid_disks': '2', 'md0/md/degraded': '1' };
  const host = new HostUses(
    fixtureHost(sandbox(), { ...SDA, ...array, 'sda/holders/md0': '', 'md0/md/dev-sda/state': 'faulty' }),
  );
  for (const uses of [host.of(['sda']), host.afterLoss([{ kind: 'md', name: 'md0', redundancy: 1 }])])
    expect(adviceOn({ device: 'sda', symptoms: ['gone'], causes: [], uses })[0]).toContain(
      'out of md array md0 (no redundancy left) already',
    );
});
