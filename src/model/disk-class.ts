// Which disks are alike enough to be compared with each other.

import { formatBytes, formatSeconds } from '../util/format.ts';
import type { Disk } from './target.ts';

/** Parts of model names that stand for many kinds of storage: cloud and virtual disks, RAID volumes and arrays' LUNs. */
export const VAGUE_MODELS = [
  ...['Elastic Block Store', 'PersistentDisk', 'nvme_card-pd', 'MSFT NVMe Accelerator', 'BlockVolume', 'Cloud'],
  ...['Virtual', 'QEMU', 'VBOX', 'VMware'],
  ...['RAID', 'LOGICAL.?VOLUME', 'PERC', 'MR9[0-9]{3}', 'MR[0-9]{3}[ie]', 'SAS3[0-9]{3}', 'SMC[0-9]{4}', 'ASR[0-9]{4}'],
  ...['LUN', 'OPEN-V', 'SYMMETRIX', '^2145$', '^VV$', 'FlashArray', 'INF-01'],
].join('|');

const VAGUE = new RegExp(VAGUE_MODELS, 'i');
/** Half of the 10% at which a disk stands out from its peers, so that a class is not that wide by itself. */
const LATENCY_STEP = 1.05;

/**
 * For a disk whose model says too little: a class that only disks of one size, rotation and healthy latency share.
 * Undefined where the model is class enough, or the latency has not been learnt.
 */
export function inferredClass(disk: Disk, usualSeconds: number | undefined): string | undefined {
  if (!usualSeconds || !VAGUE.test(disk.model)) return undefined;

  const steps = Math.round(Math.log(usualSeconds) / Math.log(LATENCY_STEP));
  const usual = formatSeconds(LATENCY_STEP ** steps);
  const media = disk.rotational ? 'rotational' : 'flash';
  return `${disk.model} (${formatBytes(disk.size_bytes)}, ${media}, usually ${usual})`;
}
