// The checks between finding a target and touching it. Each throws a RunEnded to skip the run.

import { statfs } from 'node:fs/promises';
import type { Location } from '../host/locate.ts';
import { type Lock, waitForLock } from '../host/lock.ts';
import { type DiskCounters, Sysfs } from '../host/sysfs.ts';
import type { RunContext } from '../model/protocol.ts';
import { RunEnded, skipped } from '../model/record.ts';
import { sum } from '../util/data.ts';
import { formatBytes, formatPercent, GiB } from '../util/format.ts';
import { monotonicSeconds, sleep } from '../util/time.ts';

const LOCK_WAIT_SECONDS = 300;
const BUSY_SAMPLE_SECONDS = 0.2;

/** Sorted, so that two runs never each hold a disk that the other waits for. */
export function lockNames({ disks, filesystem }: Location): string[] {
  if (disks.length > 0) return disks.map(({ device }) => `disk ${device}`).sort();
  return filesystem ? [`filesystem ${filesystem.number}`] : [];
}

export async function lockDisks({ request: { task }, emit, signal }: RunContext, location: Location): Promise<Lock[]> {
  emit({ type: 'phase', doing: 'waiting for the disk', seconds: LOCK_WAIT_SECONDS + 30 });
  const deadline = monotonicSeconds() + LOCK_WAIT_SECONDS;
  const locks: Lock[] = [];
  for (const name of lockNames(location)) {
    const self = { task: task.name, soak: task.soak };
    // A soak queues behind another, so that one on two folders of a disk reaches both.
    const got = await waitForLock(
      name,
      self,
      signal,
      ({ soak, stuck }) => (soak && !task.soak) || stuck || monotonicSeconds() > deadline,
    );
    signal.throwIfAborted();
    if ('fd' in got) locks.push(got);
    else if (got.stuck) throw new RunEnded(skipped('stuck'));
    else throw new RunEnded(skipped(got.soak ? 'soak' : 'overlap', `task "${got.task}" has the disk`));
  }
  return locks;
}

export function checkAwake({ request: { task, host, waived } }: RunContext, location: Location): void {
  if (task.guards.wake_suspended || waived.includes('suspended')) return;
  const sysfs = new Sysfs(host.sysfs);
  const asleep = location.disks.find(({ device }) => sysfs.isSuspended(device));
  if (asleep)
    throw new RunEnded(skipped('suspended', `${asleep.device} is runtime-suspended, and a probe would wake it`));
}

/** Returns how busy the busiest disk is. */
export async function checkNotBusy(
  { request: { task, host, waived, plan } }: RunContext,
  location: Location,
): Promise<number | undefined> {
  // A trace alone adds no I/O, and a busy disk is what it is for.
  if (location.disks.length === 0 || (!plan && !task.load) || task.guards.max_busy >= 1) return undefined;
  const sysfs = new Sysfs(host.sysfs);
  const read = () => location.disks.map(({ device }) => sysfs.counters(device));
  const began = monotonicSeconds();
  const before = read();
  await sleep(BUSY_SAMPLE_SECONDS);
  const change = (now: DiskCounters | undefined, index: number, key: keyof DiskCounters) =>
    (now?.[key] ?? 0) - (before[index]?.[key] ?? 0);
  // A disk that completes nothing is not busy but hung, and must be probed.
  const busySeconds = read().map((now, index) =>
    change(now, index, 'ios') > 0 ? change(now, index, 'busySeconds') : 0,
  );
  const busy = Math.min(1, Math.max(...busySeconds) / (monotonicSeconds() - began));
  if (busy > task.guards.max_busy && !waived.includes('busy')) {
    throw new RunEnded(skipped('busy', `the disk is ${formatPercent(busy)} busy with other I/O, over max_busy`));
  }
  return busy;
}

export async function checkFreeSpace(
  { request: { task, plan } }: RunContext,
  folder: string,
  needed: number,
): Promise<void> {
  const { min_free: floor } = task.guards;
  if (needed === 0 && !(floor && plan?.writes)) return;
  const { bavail, blocks, bsize } = await statfs(folder);
  const [free, total] = [bavail * bsize, blocks * bsize];
  const least = !floor ? Math.min(GiB, total * 0.05) : 'bytes' in floor ? floor.bytes : floor.share * total;
  // Some FUSE filesystems report no size at all.
  if (total === 0 || free - needed >= least) return;
  const figures = `${formatBytes(free)} of space is free, the run needs ${formatBytes(needed)} and min_free keeps ${formatBytes(least)}`;
  throw new RunEnded(skipped('free_space', `the filesystem is too full: ${figures}; free some, or lower max_size`));
}

export function checkBudget({ request: { budgetLeft, plan, task } }: RunContext, prefillBytes: number): void {
  const writes = prefillBytes > 0 || plan?.writes || task.load?.diskBytes;
  const needed = sum([prefillBytes, plan?.mostWritten ?? 0]);
  if (budgetLeft === undefined || !writes || (budgetLeft > 0 && needed <= budgetLeft)) return;
  const figures = `${formatBytes(Math.max(0, budgetLeft))} is left of today's write_budget`;
  throw new RunEnded(
    skipped('write_budget', needed > 0 ? `${figures}, and the run would write ${formatBytes(needed)}` : figures),
  );
}
