// What stands behind each target right now: one site for a directory or device, one for each
// discovered disk.
import type { Target } from '../config/config.ts';
import { discoverNames, isExcluded } from '../host/discover.ts';
import { callHelper } from '../host/helper.ts';
import type { Disk } from '../host/identity.ts';
import type { Location } from '../host/locate.ts';
import { type HostPaths, Sysfs } from '../host/sysfs.ts';
import { fingerprint } from '../util/data.ts';
import { absent } from '../util/errors.ts';
import type { Log } from '../util/log.ts';

const INSPECT_SECONDS = 30;
const INSPECTIONS_AT_ONCE = 8;
/** How long a discovered disk that vanished is reported as gone. */
const GONE_MS = 24 * 3_600_000;

const ASK_AGAIN_MS = 30 * 60_000;

export class Site {
  /** The `device` label. It keeps its last value while the target is missing. */
  device = '';
  disks: Disk[] | undefined;
  /** Undefined until it has been looked at. */
  present: boolean | undefined;
  /** A killed run of this site has not exited. */
  stuck = false;
  /** The same is true of another target's or an earlier agent's run on its disk. */
  lockedOut = false;
  /** Where its filesystem was mounted when last seen. */
  mountPoint: string | undefined;
  goneSince: number | undefined;

  /** `disk` is a discovered disk's name, and `signature` changes when another disk takes it. */
  constructor(
    readonly target: Target,
    readonly disk?: string,
    readonly signature?: string,
  ) {
    this.device = disk ?? '';
  }

  get isStuck(): boolean {
    return this.stuck || this.lockedOut;
  }

  settle(location: Pick<Location, 'device' | 'disks' | 'filesystem'> | null): void {
    this.present = location !== null;
    if (!location) return;
    this.device = location.device;
    this.disks = location.disks;
    this.mountPoint = location.filesystem?.point;
  }
}

interface Entry {
  target: Target;
  sites: Site[];
  /** Until when each signature is passed over: for good if `exclude` names it, or until it may answer. */
  passedOver: Map<string, number>;
}

export class Inventory {
  private entries = new Map<string, Entry>();
  private readonly sysfs: Sysfs;
  private scanning: Promise<void> = Promise.resolve();
  private nextScan: Promise<void> | undefined;

  constructor(
    private readonly host: HostPaths,
    private readonly log: Log,
    private readonly onChange: () => void,
  ) {
    this.sysfs = new Sysfs(host.sysfs);
  }

  get sites(): Site[] {
    return [...this.entries.values()].flatMap(({ sites }) => sites);
  }

  sitesOf(target: Target): Site[] {
    return this.entries.get(fingerprint(target))?.sites ?? [];
  }

  /** Unchanged targets keep their sites. Returns the sites that are new. */
  set(targets: Target[]): Site[] {
    const before = this.sites;
    const create = (target: Target): Entry => ({
      target,
      sites: target.kind === 'discover' ? [] : [new Site(target)],
      passedOver: new Map(),
    });
    this.entries = new Map(
      targets.map((target) => [fingerprint(target), this.entries.get(fingerprint(target)) ?? create(target)]),
    );
    return this.sites.filter((site) => !before.includes(site));
  }

  /** Finds out what new sites are on. A hung one holds up no other for more than a second. */
  async inspect(sites: Site[]): Promise<void> {
    const waiting = [...sites];
    const inspectNext = async (): Promise<void> => {
      const site = waiting.shift();
      if (!site) return;
      const done = callHelper('inspect', { target: site.target, host: this.host, sweep: true }, INSPECT_SECONDS).then(
        ({ location, missing, fault }) => {
          if (location || missing) site.settle(location ?? null);
          if (fault) this.log.warn({ target: site.target.name, cause: fault }, 'target cannot be probed');
          this.onChange();
        },
        absent,
      );
      await Promise.race([done, new Promise((resolve) => setTimeout(resolve, 1000).unref())]);
      return inspectNext();
    };
    await Promise.all(Array.from({ length: INSPECTIONS_AT_ONCE }, inspectNext));
  }

  /** Follows hot-plug. It reads only sysfs, unless a disk has come. */
  scan(): Promise<void> {
    // One scan may wait behind the one under way; more would add nothing.
    this.nextScan ??= this.scanning.then(async () => {
      this.nextScan = undefined;
      for (const entry of this.entries.values()) if (await this.scanTarget(entry)) this.onChange();
    });
    this.scanning = this.nextScan;
    return this.scanning;
  }

  private async scanTarget(entry: Entry): Promise<boolean> {
    const { target, passedOver } = entry;
    if (target.kind !== 'discover') return false;
    const signatureOf = (name: string) => `${name} ${this.sysfs.read(name, 'diskseq') || this.sysfs.sizeBytes(name)}`;
    const found = new Map(discoverNames(this.sysfs, target.include).map((name) => [signatureOf(name), name]));
    const present = entry.sites.filter((site) => site.goneSince === undefined);
    const gone = present.filter((site) => !found.has(site.signature ?? ''));
    const come = [...found].filter(
      ([signature]) =>
        Date.now() >= (passedOver.get(signature) ?? 0) && !present.some((site) => site.signature === signature),
    );
    const forgotten = entry.sites.filter((site) => Date.now() - (site.goneSince ?? Infinity) > GONE_MS);
    for (const signature of passedOver.keys()) if (!found.has(signature)) passedOver.delete(signature);
    for (const site of gone) {
      site.settle(null);
      site.goneSince = Date.now();
      this.log.warn({ target: target.name, device: site.device }, 'disk is gone');
    }
    const names = come.map(([, name]) => name);
    const env = { UV_THREADPOOL_SIZE: '64' };
    const disks =
      names.length > 0
        ? await callHelper('identify', { names, host: this.host }, INSPECT_SECONDS, { env }).catch(absent)
        : [];
    for (const [index, [signature, name]] of come.entries()) {
      const disk = disks?.[index];
      // A disk that does not answer is probed all the same, unless it might be one to leave out.
      const named = { device: name, id: '', model: '', serial: '', wwn: '', firmware: '', size_bytes: 0 };
      if (isExcluded(disk ?? named, target.exclude)) passedOver.set(signature, Infinity);
      else if (!disk && target.exclude.length > 0) {
        passedOver.set(signature, Date.now() + ASK_AGAIN_MS);
        this.log.warn(
          { target: target.name, device: name },
          'disk does not say what it is, so `exclude` cannot be applied',
        );
      } else {
        const site = new Site(target, name, signature);
        if (disk) site.settle({ device: name, disks: [disk] });
        const replaces = (old: Site) =>
          old.goneSince !== undefined && (old.disk === name || (Boolean(disk?.id) && old.disks?.[0]?.id === disk?.id));
        entry.sites = [...entry.sites.filter((old) => !replaces(old)), site];
        this.log.info({ target: target.name, device: name, model: disk?.model, serial: disk?.serial }, 'disk found');
      }
    }
    entry.sites = entry.sites.filter((site) => !forgotten.includes(site));
    return gone.length + come.length + forgotten.length > 0;
  }
}
