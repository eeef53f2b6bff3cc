// What stands behind each target right now: one site for a directory or device, one for each
// discovered disk.

import { callHelper } from '../../host/helper.ts';
import { INSPECT } from '../../host/inspect.ts';
import type { HostPaths, Target } from '../../model/target.ts';
import type { Log } from '../../util/log.ts';
import { endsWithin, sleep } from '../../util/time.ts';
import { Discovery } from './discovery.ts';
import { Site } from './target-device.ts';

const INSPECT_SECONDS = 30;
const INSPECTIONS_AT_ONCE = 8;
const DETACH_SECONDS = 1;

export interface InventoryListener {
  /** A site came or went. */
  sitesChanged(): void;
  siteChanged(site: Site): void;
}

export class Inventory {
  private entries = new Map<string, Discovery | { sites: Site[] }>();
  private scanning: Promise<void> = Promise.resolve();
  private nextScan: Promise<void> | undefined;

  constructor(
    private readonly host: HostPaths,
    private readonly log: Log,
    private readonly listener: InventoryListener,
  ) {}

  get sites(): Site[] {
    return [...this.entries.values()].flatMap(({ sites }) => sites);
  }

  sitesOf(target: Target): Site[] {
    return this.entries.get(JSON.stringify(target))?.sites ?? [];
  }

  /** Unchanged targets keep their sites. Returns the sites that are new. */
  set(targets: Target[]): Site[] {
    const before = new Set(this.sites);
    const entries = targets.map((target) => {
      const key = JSON.stringify(target);
      return [key, this.entries.get(key) ?? this.createEntry(target)] as const;
    });
    this.entries = new Map(entries);
    return this.sites.filter((site) => !before.has(site));
  }

  /** Finds out what new sites are on. A hung one holds up no other for more than a second. */
  async inspect(sites: Site[]): Promise<void> {
    const waiting = sites.filter(({ target }) => target.kind !== 'host');
    const inspectInTurn = async () => {
      for (let site = waiting.shift(); site; site = waiting.shift()) await endsWithin(1, this.inspectOne(site));
    };
    await Promise.all(Array.from({ length: INSPECTIONS_AT_ONCE }, inspectInTurn));
  }

  /** Whether a discovered disk has just been detached cleanly. Its errors come a moment before it goes. */
  async wasDetached(site: Site): Promise<boolean> {
    if (!site.discovered) return false;
    await sleep(DETACH_SECONDS);
    await endsWithin(INSPECT_SECONDS, this.scan());
    return site.goneSince !== undefined && !this.sites.includes(site);
  }

  /** Follows hot-plug. */
  scan(): Promise<void> {
    // One scan may wait behind the one under way; more would add nothing.
    this.nextScan ??= this.scanning.then(async () => {
      this.nextScan = undefined;
      for (const entry of this.entries.values()) {
        if (entry instanceof Discovery && (await entry.scan())) this.listener.sitesChanged();
      }
    });
    this.scanning = this.nextScan;
    return this.scanning;
  }

  private createEntry(target: Target): Discovery | { sites: Site[] } {
    const onChange = (site: Site) => this.listener.siteChanged(site);
    if (target.kind === 'discover') return new Discovery(target, this.host, this.log, onChange);
    return { sites: [new Site(target, onChange)] };
  }

  private async inspectOne(site: Site): Promise<void> {
    const request = { target: site.target, host: this.host, sweep: true };
    const { location, missing, fault } = await callHelper(INSPECT, request, INSPECT_SECONDS);
    if (location || missing) site.settle(location ?? null);
    if (fault) this.log.warn({ target: site.target.name, cause: fault }, 'target cannot be probed');
  }
}
