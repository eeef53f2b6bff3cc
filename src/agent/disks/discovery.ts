// The target devices of one `discover` target, as disks come and go.

import { isExcluded } from '../../host/discover.ts';
import type { Footprint } from '../../host/disk-use.ts';
import { footprintOf, readFilesystems, WAS_IN_USE } from '../../host/disk-use.ts';
import { callHelper } from '../../host/helper.ts';
import { IDENTIFY } from '../../host/inspect.ts';
import { deviceNode, Sysfs } from '../../host/sysfs.ts';
import type { Disk, HostPaths, Target } from '../../model/target.ts';
import { disksKey, identityKey } from '../../model/target.ts';
import type { Log } from '../../util/log.ts';
import { DiskList, type ListedDisk } from './disk-list.ts';
import { TargetDevice } from './target-device.ts';

const IDENTIFY_SECONDS = 30;
/** How long a disk that vanished is reported as gone. */
const GONE_MS = 24 * 3_600_000;
const ASK_AGAIN_MS = 30 * 60_000;

type DiscoverTarget = Extract<Target, { kind: 'discover' }>;
type Found = NonNullable<TargetDevice['discovered']>;

const signatureOf = ({ discovered }: TargetDevice) => discovered?.signature ?? '';

export class Discovery {
  private known: TargetDevice[] = [];
  /** Until when each signature is passed over: for good if `exclude` names it, or until it may answer. */
  private readonly passedOver = new Map<string, number>();
  /** By signature. */
  private footprints = new Map<string, Footprint>();
  private readonly sysfs: Sysfs;
  private readonly list: DiskList;

  constructor(
    private readonly target: DiscoverTarget,
    private readonly host: HostPaths,
    private readonly log: Log,
    private readonly onTargetDeviceChange: (targetDevice: TargetDevice) => void,
  ) {
    this.sysfs = new Sysfs(host.sysfs);
    this.list = new DiskList(this.sysfs, target.include);
  }

  get targetDevices(): TargetDevice[] {
    return this.known;
  }

  /** Resolves to whether a disk came or went. It reads only sysfs, unless one came. */
  async scan(): Promise<boolean> {
    const found = this.list.current();
    const lastSeen = this.footprints;
    this.footprints = this.footprintsOf(found);

    const signatures = new Set(found.map(({ signature }) => signature));
    for (const signature of this.passedOver.keys()) if (!signatures.has(signature)) this.passedOver.delete(signature);

    const present = this.known.filter((targetDevice) => targetDevice.goneSince === undefined);
    const gone = present.filter((targetDevice) => !signatures.has(signatureOf(targetDevice)));
    await Promise.all(gone.map((targetDevice) => this.lose(targetDevice, lastSeen.get(signatureOf(targetDevice)))));

    const known = new Set(present.map(signatureOf));
    const isNew = ({ signature }: Found) => !known.has(signature);
    const isDue = ({ signature }: Found) => Date.now() >= (this.passedOver.get(signature) ?? 0);
    const come = found.filter(isNew).filter(isDue);
    const disks = await this.identify(come);
    for (const [index, newcomer] of come.entries()) this.admit(newcomer, disks[index] ?? undefined);

    const forgotten = this.known.filter((targetDevice) => Date.now() - (targetDevice.goneSince ?? Infinity) > GONE_MS);
    this.known = this.known.filter((targetDevice) => !forgotten.includes(targetDevice));
    return gone.length + come.length + forgotten.length > 0;
  }

  private footprintsOf(disks: ListedDisk[]): Map<string, Footprint> {
    const filesystems = readFilesystems(this.host);
    const next = (disk: ListedDisk) => footprintOf(disk, this.sysfs, filesystems, this.footprints.get(disk.signature));
    return new Map(disks.map((disk) => [disk.signature, next(disk)]));
  }

  private async lose(targetDevice: TargetDevice, footprint: Footprint | undefined): Promise<void> {
    const fields = { target: this.target.name, device: targetDevice.device };
    const request = footprint && { footprint, host: this.host, agent: process.pid };
    const wasInUse = !request || (await callHelper(WAS_IN_USE, request, IDENTIFY_SECONDS).catch(() => true));

    // First, so that a clean detach is never seen as a disk that is gone.
    if (!wasInUse) this.known = this.known.filter((other) => other !== targetDevice);
    targetDevice.vanish();
    if (wasInUse) this.log.warn(fields, 'disk is gone');
    else this.log.info(fields, 'disk was detached');
  }

  private async identify(come: Found[]): Promise<(Disk | null)[]> {
    if (come.length === 0) return [];
    const request = { names: come.map(({ name }) => name), host: this.host };
    // Each disk that hangs takes a thread.
    const env = { UV_THREADPOOL_SIZE: '64' };
    return callHelper(IDENTIFY, request, IDENTIFY_SECONDS, { env }).catch(() => []);
  }

  private admit(found: Found, disk: Disk | undefined): void {
    const { target, log } = this;
    const { name, signature } = found;
    const fields = { target: target.name, device: name };

    const nameless = { device: name, id: '', model: '', serial: '', wwn: '', firmware: '', size_bytes: 0 };
    if (isExcluded(disk ?? nameless, target.exclude)) {
      this.passedOver.set(signature, Infinity);
      return;
    }
    // A disk that does not answer is probed all the same, unless it might be one to leave out.
    if (!disk && target.exclude.length > 0) {
      this.passedOver.set(signature, Date.now() + ASK_AGAIN_MS);
      log.warn(fields, 'disk does not say what it is, so `exclude` cannot be applied');
      return;
    }

    const targetDevice = new TargetDevice(target, this.onTargetDeviceChange, { name, signature });
    if (disk) targetDevice.settle({ device: name, tops: [name], disks: [disk], path: deviceNode(name) });

    const isSame = (old: TargetDevice) =>
      old.discovered?.name === name || (disk?.id && disksKey(old.disks) === identityKey(disk));
    const isReplaced = (old: TargetDevice) => old.goneSince !== undefined && isSame(old);
    this.known = [...this.known.filter((old) => !isReplaced(old)), targetDevice];
    log.info({ ...fields, model: disk?.model, serial: disk?.serial }, 'disk found');
  }
}
