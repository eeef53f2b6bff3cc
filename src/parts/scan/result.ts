// What a scan knows of a device's surface. It is bounded, whatever the device's size.

import { formatBytes } from '../../util/format.ts';

export const ZONES = 200;

export interface BadSpot {
  kind: 'unreadable' | 'slow';
  offset_bytes: number;
  length_bytes: number;
  /** The partition that it lies in. */
  partition?: string;
}

/** For each zone of the device, the mean seconds to read 1 MiB. 0 where there was none. */
export type LatencyMap = number[];

export interface ScanResult {
  size_bytes: number;
  /** This pass has read all before it. */
  position_bytes: number;
  /** In this run. */
  read_bytes: number;
  bad: BadSpot[];
  map: LatencyMap;
  last_pass?: { finished_at: string; map: LatencyMap };
  /** The map of the pass before that. */
  earlier_map?: LatencyMap;
}

export const tellSpot = ({ offset_bytes: offset, length_bytes: length, partition }: BadSpot): string =>
  `${formatBytes(length)} at byte ${offset}${partition ? `, in ${partition}` : ''}`;

/** Empty where there is none of the kind. */
export function tellSpots(all: BadSpot[], kind: BadSpot['kind']): string {
  const [first, ...others] = all.filter((spot) => spot.kind === kind);
  if (!first) return '';
  const what =
    others.length > 0
      ? `${others.length + 1} ${kind} spots, the first of`
      : `${kind === 'slow' ? 'a' : 'an'} ${kind} spot of`;
  return `a scan found ${what} ${tellSpot(first)}`;
}
