// How sentences and charts name an op, and its rate.

import { formatCount, KiB } from '../util/format.ts';
import { perSecond } from './sections.ts';
import type { FioOp } from './task.ts';

export const PLURALS: Record<FioOp, string> = {
  read: 'reads',
  write: 'writes',
  trim: 'trims',
  sync: 'syncs',
  mixed: 'I/Os',
};

/** From 64 KiB on, people think in bytes a second, and below it in IOPS. A size from rounded rates may fall just short. */
export const isLargeRequest = (bytes: number): boolean => bytes > 63 * KiB;

export function formatRate(iops: number, requestBytes: number): string {
  return isLargeRequest(requestBytes) ? perSecond(iops * requestBytes) : `${formatCount(iops)} IOPS`;
}
