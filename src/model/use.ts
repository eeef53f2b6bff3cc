// What lies on a disk.

export const USE_KINDS = {
  mount: 'mount',
  swap: 'swap',
  kubernetes: 'Kubernetes volume',
  ceph: 'Ceph',
  zfs: 'ZFS pool',
  btrfs: 'btrfs',
  md: 'md array',
  lvm: 'LVM volume',
  crypt: 'dm-crypt volume',
  multipath: 'multipath device',
  device: 'device',
} as const;
export type UseKind = keyof typeof USE_KINDS;

/** Of one disk, in the metrics and in a story. A host of containers can have hundreds of mounts on one. */
export const MOST_USES = 16;

export interface DiskUse {
  kind: UseKind;
  name: string;
  /** Only of an md array: how many more members it can lose. */
  redundancy?: number;
  /** The array does not rely on this disk: it has failed, is a spare, or has gone. */
  is_out?: boolean;
}

/** Their members should be alike. */
export const isPool = ({ kind }: DiskUse): boolean => kind === 'md' || kind === 'btrfs' || kind === 'zfs';

function tellRedundancy(redundancy: number | undefined): string {
  if (redundancy === undefined) return '';
  return redundancy > 0 ? ` (it can lose ${redundancy} more)` : ' (no redundancy left)';
}

export const tellUse = ({ kind, name, redundancy }: DiskUse): string =>
  (kind === 'mount' ? name : `${USE_KINDS[kind]} ${name}`) + tellRedundancy(redundancy);

/** Such as "/srv, md array md0 (no redundancy left)". Empty where nothing is known to lie on the disk. */
export function tellUses(uses: DiskUse[], most = Infinity): string {
  const more = uses.length > most ? ` and ${uses.length - most} more` : '';
  return uses.slice(0, most).map(tellUse).join(', ') + more;
}
