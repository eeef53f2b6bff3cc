// One disk's requests in a window on real traffic, up to a bound.

import type { Completed } from './analyser.ts';

/** A disk that has had its fill is followed for this much longer, or its slowest requests would be the ones that are missed. */
const STRAGGLERS_NS = 5e8;

export class DiskSample {
  /** In the order of their ends. */
  readonly requests: Completed[] = [];
  isWhole = false;
  /** When it had its fill. What began later is left out. */
  private cutAt = Infinity;

  constructor(private readonly most: number) {}

  add(request: Completed): void {
    if (request.queuedAt <= this.cutAt) this.requests.push(request);
    if (this.requests.length === this.most) this.cutAt = Math.min(this.cutAt, request.doneAt);
    this.isWhole = request.doneAt >= this.cutAt + STRAGGLERS_NS;
  }
}
