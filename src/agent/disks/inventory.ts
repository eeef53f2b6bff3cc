// What stands behind each target right now: one target device for a directory or device, one for each
// discovered disk.

import { callHelper } from '../../host/helper.ts';
import { INSPECT } from '../../host/inspect.ts';
import type { HostPaths, Target } from '../../model/target.ts';
import type { Log } from '../../util/log.ts';
import { endsWithin, sleep } from '../../util/time.ts';
import { Discovery } from './discovery.ts';
import { TargetDevice } from './target-device.ts';

const INSPECT_SECONDS = 30;
const INSPECTIONS_AT_ONCE = 8;
const DETACH_SECONDS = 1;

export interface InventoryListener {
  /** A target device came or went. */
  targetDevicesChanged(): void;
  targetDeviceChanged(targetDevice: TargetDevice): void;
}

export class Inventory {
  private entries = new Map<string, Discovery | { targetDevices: TargetDevice[] }>();
  private scanning: Promise<void> = Promise.resolve();
  private nextScan: Promise<void> | undefined;

  constructor(
    private readonly host: HostPaths,
    private readonly log: Log,
    private readonly listener: InventoryListener,
  ) {}

  get targetDevices(): TargetDevice[] {
    return [...this.entries.values()].flatMap(({ targetDevices }) => targetDevices);
  }

  targetDevicesOf(target: Target): TargetDevice[] {
    return this.entries.get(JSON.stringify(target))?.targetDevices ?? [];
  }

  /** Unchanged targets keep their target devices. Returns the target devices that are new. */
  set(targets: Target[]): TargetDevice[] {
    const before = new Set(this.targetDevices);
    const entries = targets.map((target) => {
      const key = JSON.stringify(target);
      return [key, this.entries.get(key) ?? this.createEntry(target)] as const;
    });
    this.entries = new Map(entries);
    return this.targetDevices.filter((targetDevice) => !before.has(targetDevice));
  }

  /** Finds out what new target devices are on. A hung one holds up no other for more than a second. */
  async inspect(targetDevices: TargetDevice[]): Promise<void> {
    const waiting = targetDevices.filter(({ target }) => target.kind !== 'host');
    const inspectInTurn = async () => {
      for (let targetDevice = waiting.shift(); targetDevice; targetDevice = waiting.shift())
        await endsWithin(1, this.inspectOne(targetDevice));
    };
    await Promise.all(Array.from({ length: INSPECTIONS_AT_ONCE }, inspectInTurn));
  }

  /** Whether a discovered disk has just been detached cleanly. Its errors come a moment before it goes. */
  async wasDetached(targetDevice: TargetDevice): Promise<boolean> {
    if (!targetDevice.discovered) return false;
    await sleep(DETACH_SECONDS);
    await endsWithin(INSPECT_SECONDS, this.scan());
    return targetDevice.goneSince !== undefined && !this.targetDevices.includes(targetDevice);
  }

  /** Follows hot-plug. */
  scan(): Promise<void> {
    // One scan may wait behind the one under way; more would add nothing.
    this.nextScan ??= this.scanning.then(async () => {
      this.nextScan = undefined;
      for (const entry of this.entries.values()) {
        if (entry instanceof Discovery && (await entry.scan())) this.listener.targetDevicesChanged();
      }
    });
    this.scanning = this.nextScan;
    return this.scanning;
  }

  private createEntry(target: Target): Discovery | { targetDevices: TargetDevice[] } {
    const onChange = (targetDevice: TargetDevice) => this.listener.targetDeviceChanged(targetDevice);
    if (target.kind === 'discover') return new Discovery(target, this.host, this.log, onChange);
    return { targetDevices: [new TargetDevice(target, onChange)] };
  }

  private async inspectOne(targetDevice: TargetDevice): Promise<void> {
    const request = { target: targetDevice.target, host: this.host, sweep: true };
    const { location, missing, fault } = await callHelper(INSPECT, request, INSPECT_SECONDS);
    if (location || missing) targetDevice.settle(location ?? null);
    if (fault) this.log.warn({ target: targetDevice.target.name, cause: fault }, 'target cannot be probed');
  }
}
