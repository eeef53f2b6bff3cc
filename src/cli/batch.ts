// What `run` adds for a soak on several disks: their SMART counters before and after, and a verdict on each.

import type { Inventory } from '../agent/disks/inventory.ts';
import { Snapshots } from '../agent/health/snapshots.ts';
import type { Probe } from '../agent/runs/probe.ts';
import type { RunRecord } from '../model/record.ts';
import type { DiskSnapshots } from '../model/snapshot.ts';
import { disksKey, type HostPaths } from '../model/target.ts';
import { type BatchEntry, batchEntryOf, SMART_COUNTERS, type SmartCounters } from '../report/batch.ts';

export class Batch {
  private before: DiskSnapshots = {};

  constructor(
    private readonly probes: Probe[],
    private readonly host: HostPaths,
  ) {}

  async begin(inventory: Inventory): Promise<void> {
    if (!this.readsSmart) return;
    await inventory.inspect(
      this.probes.map(({ targetDevice }) => targetDevice).filter(({ target }) => target.kind === 'device'),
    );
    this.before = await this.snapshots();
  }

  async conclude(records: RunRecord[]): Promise<(RunRecord & { batch: BatchEntry })[]> {
    const after = this.readsSmart ? await this.snapshots() : {};
    const pacedOps = this.probes[0]?.plans.fio?.pacedOps ?? [];

    return records.map((record) => {
      const targetDevice = this.probes.find(
        ({ targetDevice }) => targetDevice.target.name === record.target && targetDevice.device === record.device,
      )?.targetDevice;
      const disks = record.disks ?? targetDevice?.disks;
      const key = disksKey(disks ?? []);
      const smart = { smart_before: countersOf(this.before[key]), smart_after: countersOf(after[key]) };
      return { ...record, disks, batch: batchEntryOf(record, records, pacedOps, smart) };
    });
  }

  /** A short probe changes no counter, and should not wait for smartctl. */
  private get readsSmart(): boolean {
    return this.probes.some(({ task, needs }) => task.soak || needs.writes);
  }

  private snapshots(): Promise<DiskSnapshots> {
    const disks = this.probes.flatMap(({ targetDevice }) =>
      targetDevice.target.kind === 'directory' ? [] : targetDevice.disks,
    );
    return disks.length > 0
      ? new Snapshots(this.host, { liveOnly: true }).take(disks, Date.now())
      : Promise.resolve({});
  }
}

function countersOf(snapshot: SmartCounters | undefined): SmartCounters | undefined {
  const known = Object.values(SMART_COUNTERS).filter((key) => snapshot?.[key] !== undefined);
  return known.length > 0 ? Object.fromEntries(known.map((key) => [key, snapshot?.[key]])) : undefined;
}
