// Follows a disk up to what lies on it. It reads only the kernel's memory, so it touches no mount that may hang.

import { readlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { HostPaths } from '../model/target.ts';
import { type DiskUse, USE_KINDS } from '../model/use.ts';
import { readAttribute } from '../util/text.ts';
import { devicesOf, type Mount, mountOf, nameOfNode, readHostMounts, unescapeOctal } from './mounts.ts';
import { listFolder, Sysfs } from './sysfs.ts';

const DEEPEST_STACK = 16;
const FIRST_OF_A_KIND = 3;
const KINDS_IN_ORDER = Object.keys(USE_KINDS);
/** The kubelet mounts a volume several times, each under a long path with the volume's name in it. */
const KUBELET_PATH = /\/(pods|plugins)\/.*kubernetes\.io[~/]/;
const VOLUME_NAME = /\/(pvc-[0-9a-f-]{36})(\/|$)|\/volumes\/kubernetes\.io~[\w-]+\/([^/]+)/;
const OSD_FOLDER = /\/ceph\/(?:osd\/.*-|.*\/osd\.)(\d+)$/;
const OSD_VOLUME = /^ceph.*\/osd-(?:block|db|wal)-(.+)/;

/** How many members an array of each level can lose when it is whole. RAID 10 is only sure to survive one. */
const REDUNDANCY: Record<string, (members: number) => number> = {
  raid1: (members) => members - 1,
  raid4: () => 1,
  raid5: () => 1,
  raid6: () => 2,
  raid10: () => 1,
};

/** Device-mapper joins the group and the volume with a dash, and doubles each dash in their names. */
const lvmName = (mapped: string) => mapped.replace(/(?<!-)-(?!-)/, '/').replaceAll('--', '-');

function linkName(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

/** A bind mount only shows a folder again, as systemd does for a unit. A btrfs subvolume looks the same, and is kept. */
const isBindMount = ({ root, point, type }: Mount) => root !== '/' && type !== 'btrfs' && !KUBELET_PATH.test(point);

function useOfMount({ point }: Mount): DiskUse[] {
  if (!KUBELET_PATH.test(point)) return [{ kind: 'mount', name: point }];
  const [, claimed, , named] = VOLUME_NAME.exec(point) ?? [];
  const name = claimed ?? named;
  return name ? [{ kind: 'kubernetes', name }] : [];
}

/** One look at the host's mounts, swap and pools, for all of its disks. */
export class HostUses {
  private readonly sysfs: Sysfs;
  private readonly mounts: Mount[];
  /** By the kernel's name for the block device that they lie on directly. */
  private readonly direct = new Map<string, DiskUse[]>();

  constructor(
    private readonly host: HostPaths,
    private readonly udevFolder = join(host.rootfs ?? dirname(host.sysfs), 'run/udev/data'),
  ) {
    this.sysfs = new Sysfs(host.sysfs);
    this.mounts = readHostMounts(host);
    this.readMounted();
    this.readSwap();
    this.readBtrfs();
  }

  /** What applications know comes first: mounts, then the layers beneath them. */
  of(devices: string[]): DiskUse[] {
    const all = devices.flatMap((device) => this.above(device, 0));
    const distinct = new Map(all.map((use) => [`${use.kind} ${use.name}`, use]));
    const rank = ({ kind }: DiskUse) => KINDS_IN_ORDER.indexOf(kind);
    const sorted = [...distinct.values()].sort((a, b) => rank(a) - rank(b) || a.name.length - b.name.length);
    // The first few of every kind come before the rest of any, so that a cut list still has each layer.
    const isAmongFirst = (use: DiskUse, index: number) => sorted[index - FIRST_OF_A_KIND]?.kind !== use.kind;
    return [...sorted.filter(isAmongFirst), ...sorted.filter((use, index) => !isAmongFirst(use, index))];
  }

  /** What lay on a disk that has gone, with its arrays as they are now. */
  afterLoss(uses: DiskUse[]): DiskUse[] {
    const now = (array: DiskUse) => ({
      ...array,
      redundancy: this.useOfHolder(array.name, '')[0]?.redundancy,
      is_out: true,
    });
    return uses.map((use) => (use.kind === 'md' ? now(use) : use));
  }

  isThere(device: string): boolean {
    return this.sysfs.sizeBytes(device) > 0;
  }

  private add(device: string | undefined, uses: DiskUse[]): void {
    if (device) this.direct.set(device, [...(this.direct.get(device) ?? []), ...uses]);
  }

  private readMounted(): void {
    for (const mount of this.mounts) {
      const osd = OSD_FOLDER.exec(mount.point)?.[1];
      const ofCeph: DiskUse[] = osd ? [{ kind: 'ceph', name: `osd.${osd}` }] : [];
      if (mount.source.startsWith('/dev/') && !isBindMount(mount)) {
        for (const device of devicesOf(this.sysfs, mount)) this.add(device, [...useOfMount(mount), ...ofCeph]);
      }
      // BlueStore's folder is in memory, so its links can be read whatever hangs.
      if (!osd || mount.type !== 'tmpfs') continue;
      for (const link of ['block', 'block.db', 'block.wal'])
        this.add(this.deviceAt(linkName(join(this.host.rootfs ?? '/', mount.point, link))), ofCeph);
    }
  }

  private deviceAt(path: string | undefined): string | undefined {
    if (!path) return undefined;
    const [, group, volume] = /^\/dev\/(?!mapper\/)([^/]+)\/([^/]+)$/.exec(path) ?? [];
    const mapped = [group, volume].map((name) => name?.replaceAll('-', '--')).join('-');
    return nameOfNode(this.sysfs, group ? `/dev/mapper/${mapped}` : path);
  }

  private readSwap(): void {
    for (const line of readAttribute(join(this.host.procfs, 'swaps')).split('\n').slice(1)) {
      const [path = '', type] = line.split(/\s+/).map(unescapeOctal);
      const holder = mountOf(this.mounts, path);
      const devices = type === 'file' && holder ? devicesOf(this.sysfs, holder) : [this.deviceAt(path)];
      for (const device of devices) this.add(device, [{ kind: 'swap', name: path }]);
    }
  }

  private readBtrfs(): void {
    const root = join(this.host.sysfs, 'fs/btrfs');
    for (const uuid of listFolder(root)) {
      const name = readAttribute(join(root, uuid, 'label')) || uuid;
      for (const device of listFolder(join(root, uuid, 'devices'))) this.add(device, [{ kind: 'btrfs', name }]);
    }
  }

  private above(name: string, depth: number): DiskUse[] {
    if (depth > DEEPEST_STACK) return [];
    return [name, ...this.sysfs.partitions(name)].flatMap((part) => [
      ...(this.direct.get(part) ?? []),
      ...this.labelledUses(part),
      ...this.sysfs
        .list(part, 'holders')
        .flatMap((holder) => [...this.useOfHolder(holder, part), ...this.above(holder, depth + 1)]),
    ]);
  }

  /** ZFS and BlueStore hold a device without the kernel's showing it, but udev has read their labels. */
  private labelledUses(part: string): DiskUse[] {
    const properties = readAttribute(join(this.udevFolder, `b${this.sysfs.read(part, 'dev')}`));
    const [, type] = /^E:ID_FS_TYPE=(.+)/m.exec(properties) ?? [];
    const [, pool = ''] = /^E:ID_FS_LABEL=(.+)/m.exec(properties) ?? [];
    const hasOsd = this.direct.get(part)?.some(({ kind }) => kind === 'ceph');
    if (type === 'ceph_bluestore' && !hasOsd && !part.startsWith('dm-'))
      return [{ kind: 'ceph', name: `OSD on ${part}` }];
    if (type !== 'zfs_member' || !listFolder(join(this.host.procfs, 'spl/kstat/zfs')).includes(pool)) return [];

    const datasets = this.mounts.filter((mount) => mount.type === 'zfs' && mount.source.split('/')[0] === pool);
    return [{ kind: 'zfs', name: pool }, ...datasets.flatMap(useOfMount)];
  }

  private useOfHolder(holder: string, member: string): DiskUse[] {
    const read = (file: string) => this.sysfs.read(holder, file);
    const level = read('md/level');
    if (level) {
      const whole = REDUNDANCY[level]?.(Number.parseInt(read('md/raid_disks'), 10)) ?? 0;
      // A stripe over other arrays is as safe as they are.
      const redundancy =
        whole === 0 && member.startsWith('md') ? undefined : Math.max(0, whole - Number(read('md/degraded')));
      const isOut = /faulty|spare/.test(read(`md/dev-${member}/state`));
      return [{ kind: 'md', name: holder, redundancy, ...(isOut && { is_out: true }) }];
    }

    const [name, uuid] = [read('dm/name') || basename(holder), read('dm/uuid')];
    if (uuid.startsWith('CRYPT-')) return [{ kind: 'crypt', name }];
    if (uuid.startsWith('mpath-')) return [{ kind: 'multipath', name }];
    if (!uuid.startsWith('LVM-')) return [{ kind: 'device', name }];

    const volume: DiskUse = { kind: 'lvm', name: lvmName(name) };
    const [, osd] = OSD_VOLUME.exec(volume.name) ?? [];
    const hasNumber = this.direct.get(holder)?.some(({ kind }) => kind === 'ceph');
    return osd && !hasNumber ? [volume, { kind: 'ceph', name: `OSD ${osd}` }] : [volume];
  }
}
