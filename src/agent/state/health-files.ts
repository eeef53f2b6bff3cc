// Each disk's health, and its file.

import { randomBytes } from 'node:crypto';
import { DETECTORS } from '../../detect/detectors/index.ts';
import { DiskHealth, type HealthState, newHealthState } from '../../detect/disk-health.ts';
import { openLatch } from '../../detect/latch.ts';
import { hasShapeOf } from '../../util/data.ts';
import type { StateFolder } from './folder.ts';

export const HEALTH_FORMAT = 2;
export const HEALTH_FOLDER = 'disks';

export interface StoredHealth extends HealthState {
  format: typeof HEALTH_FORMAT;
  /** The name of its file. */
  id: string;
  /** Whose it is: a disk's WWN or serial, those of several disks, or a target's name. */
  key: string;
  /** Where the disk was last attached. It tells apart disks that give the same serial. */
  route?: string;
}

export function newStoredHealth(key: string, id = randomBytes(8).toString('hex')): StoredHealth {
  return { format: HEALTH_FORMAT, id, key, ...newHealthState() };
}

/** Throws, or returns false, for a file that the judge could not go on from. */
export function isWholeHealth(stored: StoredHealth): boolean {
  new DiskHealth(stored).diagnosis();
  if (!/^[0-9a-f]+$/.test(stored.id) || !hasShapeOf(stored, newStoredHealth(''))) return false;

  return stored.series.every(({ signals, times, seconds }) => {
    const hasWholeSignals = DETECTORS.every(({ name, start }) => {
      const { latch = openLatch(), usual = {} } = signals[name] ?? {};
      return hasShapeOf(latch, openLatch()) && Object.values(usual).every((learnt) => hasShapeOf(learnt, start()));
    });
    return hasWholeSignals && [...times, ...seconds].every(Number.isFinite);
  });
}

export class HealthFiles {
  private all: StoredHealth[] = [];
  /** Until then, saving would overwrite what has not been read. */
  private restored = false;

  constructor(private readonly folder: StateFolder) {}

  restore(all: StoredHealth[]): void {
    this.all = all;
    this.restored = true;
  }

  withKey(key: string): StoredHealth[] {
    return this.all.filter((stored) => stored.key === key);
  }

  start(key: string): StoredHealth {
    const stored = newStoredHealth(key);
    this.all.push(stored);
    return stored;
  }

  /** Resolves to whether it is known to be stored. */
  async save(stored: StoredHealth): Promise<boolean> {
    if (!this.restored || !this.all.includes(stored)) return false;
    return this.folder.write(`${HEALTH_FOLDER}/${stored.id}.json`, JSON.stringify(stored));
  }
}
