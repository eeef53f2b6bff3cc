// Takes a disk's real traffic to its health, a period at a time, and keeps the last period's figures.

import type { Judgement } from '../model/judgement.ts';
import type { DiskHealth } from './disk-health.ts';
import type { TrafficOp, TrafficWindow } from './samples.ts';
import { TrafficPeriods } from './traffic-periods.ts';
import { requestsOf } from './usual/traffic-load.ts';

export interface TrafficFigures {
  op: TrafficOp;
  iops: number;
  bytesPerSecond: number;
  /** Absent where there were too few requests. */
  judgement?: Judgement;
}

export class TrafficFeed {
  readonly periods = new TrafficPeriods();
  private readonly figures = new Map<TrafficOp, TrafficFigures>();

  constructor(private readonly health: DiskHealth) {}

  get latest(): TrafficFigures[] {
    return [...this.figures.values()];
  }

  /** `window` is what counts of the `elapsed` seconds that end at `time`. Returns the figures of a period that has ended. */
  add(window: TrafficWindow | undefined, elapsed: number, time: number): TrafficFigures[] {
    return this.periods.add(window, elapsed).map(({ op, window: period, isEnough }) => {
      const { ios, bytes } = requestsOf(period.counters, op);
      const judgement = isEnough ? this.health.addTraffic(op, period, time) : undefined;
      const figures = { op, iops: ios / period.seconds, bytesPerSecond: bytes / period.seconds, judgement };
      this.figures.set(op, figures);
      return figures;
    });
  }

  /** Healthy figures must not stand for a disk that is hung or gone. */
  forgetFigures(): void {
    this.figures.clear();
  }
}
