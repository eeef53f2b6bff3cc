// Takes snapshots of disks: those that are asked for together, in one helper process.

import { callHelper } from '../../host/helper.ts';
import type { SnapshotRequest } from '../../host/snapshot.ts';
import { TAKE_SNAPSHOTS } from '../../host/snapshot.ts';
import type { DiskSnapshots } from '../../model/snapshot.ts';
import type { Disk, HostPaths } from '../../model/target.ts';
import { identityKey } from '../../model/target.ts';
import { after, deferred } from '../../util/time.ts';

const GATHER_SECONDS = 45;
/** Disks are probed together, so their routine turns come within moments of each other. */
const ROUTINE_WAIT_SECONDS = 10;

export class Snapshots {
  private batch: { disks: SnapshotRequest['disks']; done: ReturnType<typeof deferred<DiskSnapshots>> } | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly host: HostPaths,
    private readonly options: Pick<SnapshotRequest, 'liveOnly'> = {},
  ) {}

  /** With `logSince` it is urgent. Never rejects: what could not be read is absent. */
  async take(disks: Disk[], logSince?: number): Promise<DiskSnapshots> {
    const isFirst = !this.batch;
    this.batch ??= { disks: [], done: deferred() };
    const { done } = this.batch;
    this.batch.disks.push(...disks.map((disk) => ({ disk, logSince })));

    if (logSince !== undefined) this.start();
    else if (isFirst) this.timer = after(ROUTINE_WAIT_SECONDS, () => this.start()).unref();

    const wanted = disks.map(identityKey);
    return Object.fromEntries(Object.entries(await done.promise).filter(([key]) => wanted.includes(key)));
  }

  private start(): void {
    const { batch, host } = this;
    clearTimeout(this.timer);
    this.batch = undefined;
    if (!batch) return;

    const env = { UV_THREADPOOL_SIZE: '64' };
    const gathered = callHelper(TAKE_SNAPSHOTS, { host, disks: batch.disks, ...this.options }, GATHER_SECONDS, { env });
    gathered.catch(() => ({})).then(batch.done.resolve);
  }
}
