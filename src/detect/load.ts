// What can delay a probe on a healthy disk: other I/O, and a host that is short of CPU.
import { KiB, significant } from '../util/format.ts';

/** About what a disk transfers in the time of one small I/O. */
const BYTES_PER_OP = 128 * KiB;
/** Besides the probe, the kernel's own threads may have to wait their turn for each I/O. */
const WAITS_PER_IO = 3;

export interface Load {
  /** What the disk served to others meanwhile, each second. */
  otherOps: number;
  otherBytes?: number;
  otherWrites?: number;
  /** Over how long. */
  spanSeconds?: number;
  /** How long each I/O waited for a CPU, on average. */
  hostDelay?: number;
}

/** The load under which the disk has been seen to be well. */
export interface UsualLoad {
  usualOtherOps: number;
  usualOtherBytes?: number;
  usualOtherWrites?: number;
  usualHostDelay?: number;
}

/**
 * The other work beyond `margin` times the usual, as a share of the disk's time. A sick disk looks
 * busy too, but it completes little, so this counts completed work, priced at the healthy latency.
 */
export function extraWork(usual: UsualLoad, load: Load, healthySeconds: number, margin = 1): number {
  const ops = Math.max(0, load.otherOps - usual.usualOtherOps * margin);
  const bytes = Math.max(0, (load.otherBytes ?? 0) - (usual.usualOtherBytes ?? 0) * margin);
  // Writes delay a read more than as many reads do.
  const writes = Math.max(0, (load.otherWrites ?? 0) - (usual.usualOtherWrites ?? Infinity) * margin);
  return (Math.max(ops, writes) + bytes / BYTES_PER_OP) * healthySeconds;
}

/** How much of each I/O's latency the host may have added, beyond what it usually does. */
export function hostSeconds(usual: UsualLoad, load: Load): number {
  return WAITS_PER_IO * Math.max(0, (load.hostDelay ?? 0) - (usual.usualHostDelay ?? 0));
}

/** Moves the usual load towards that of a healthy run: by the share `up` where that is higher, else by `down`. */
export function followLoad(usual: UsualLoad, load: Load, up: number, down: number): void {
  const follow = (was: number, now: number, rise: number) =>
    significant(was + (now - was) * (now > was ? rise : down), 4);
  const { otherOps, otherBytes = 0, otherWrites = 0, hostDelay = 0 } = load;

  usual.usualOtherOps = follow(usual.usualOtherOps, otherOps, up);
  usual.usualOtherBytes = follow(usual.usualOtherBytes ?? 0, otherBytes, up);
  usual.usualOtherWrites = follow(usual.usualOtherWrites ?? otherWrites, otherWrites, up);
  // It follows the quiet times, so that a spell of them in which the host was starved excuses the next too.
  usual.usualHostDelay = follow(usual.usualHostDelay ?? hostDelay, hostDelay, 0.01);
}
