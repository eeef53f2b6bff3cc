// A block device as a scan reads it: directly, read-only, and with an eye on what else it serves.

import { closeSync, constants, openSync, readSync } from 'node:fs';
import { Sysfs } from '../../host/sysfs.ts';
import type { DiskCounters } from '../../model/counters.ts';
import type { HostPaths, Location } from '../../model/target.ts';
import { alignedBuffer } from '../../util/aligned.ts';
import { codeOf } from '../../util/errors.ts';
import { MiB } from '../../util/format.ts';
import { monotonicSeconds } from '../../util/time.ts';
import type { BadSpot } from './result.ts';
import { type Read, STRIDE, type Surface } from './scanner.ts';

const MEDIA_ERRORS = ['EIO', 'ENODATA', 'EILSEQ', 'EREMOTEIO'];
/** The counters give other programs' reads only as bytes beyond the scan's own. */
const SMALL_READ_BYTES = 4096;

export class DeviceSurface implements Surface {
  readonly sizeBytes: number;
  readonly sectorBytes: number;
  /** These two are since they were last set back. */
  otherIos = 0;
  metErrors = false;
  private readonly sysfs: Sysfs;
  private readonly top: string;
  private readonly fd: number;
  private readonly buffer = alignedBuffer(STRIDE.chunks * MiB);
  private readonly readCounters: () => DiskCounters | undefined;
  private counters: DiskCounters | undefined;

  constructor({ path, tops, device }: Location, host: HostPaths) {
    this.sysfs = new Sysfs(host.sysfs);
    this.top = tops[0] ?? device;
    const disk = this.sysfs.wholeDisk(this.top);
    this.sizeBytes = this.sysfs.sizeBytes(this.top);
    this.sectorBytes = Number(this.sysfs.read(disk, 'queue/physical_block_size')) || SMALL_READ_BYTES;
    this.readCounters = this.sysfs.counterReader(disk);
    this.fd = openSync(path, constants.O_RDONLY | constants.O_DIRECT);
  }

  /** What stays the same of a partition or a volume under any name. Empty for a whole disk. */
  get part(): string {
    return ['start', 'dm/uuid', 'md/uuid'].map((file) => this.sysfs.read(this.top, file)).join('');
  }

  /** Call before reads that follow a pause. */
  resume(): void {
    this.otherIos = 0;
    this.metErrors = false;
    this.othersSinceLastLook(0);
  }

  read(offset: number, bytes: number): Read {
    const began = monotonicSeconds();
    const failed = !this.isReadable(offset, bytes);
    const seconds = monotonicSeconds() - began;
    this.metErrors ||= failed;
    return { seconds, failed, otherIos: this.othersSinceLastLook(bytes) };
  }

  withPartition(spot: BadSpot): BadSpot {
    const holds = (name: string) => {
      const start = Number(this.sysfs.read(name, 'start')) * 512;
      return spot.offset_bytes >= start && spot.offset_bytes < start + this.sysfs.sizeBytes(name);
    };
    return { ...spot, partition: this.sysfs.partitions(this.top).find(holds) };
  }

  close(): void {
    closeSync(this.fd);
  }

  private isReadable(offset: number, bytes: number): boolean {
    try {
      if (readSync(this.fd, this.buffer, 0, bytes, offset) === bytes) return true;
    } catch (error) {
      if (!MEDIA_ERRORS.includes(codeOf(error) ?? '')) throw error;
    }
    // A disk that has gone fails every read too.
    if (this.sysfs.sizeBytes(this.top) !== this.sizeBytes) throw new Error('the device has gone, or changed its size');
    return false;
  }

  private othersSinceLastLook(ownBytes: number): number {
    const [before, now] = [this.counters, this.readCounters()];
    this.counters = now;
    if (!before || !now) return 0;

    const reads = Math.min(
      now.read.ios - before.read.ios,
      (now.read.bytes - before.read.bytes - ownBytes) / SMALL_READ_BYTES,
    );
    const ios = Math.max(0, reads) + now.write.ios - before.write.ios + now.discard.ios - before.discard.ios;
    this.otherIos += ios;
    return ios;
  }
}
