// Decides when a run may start: one at a time on a site, and only so many young ones in all.
import { after } from '../util/time.ts';
import type { Probe } from './probe.ts';

/** After this a run frees its place, so that soaks and hung disks cannot starve the rest. */
const YOUNG_SECONDS = 10;

export type Refusal = 'overlap' | 'soak' | 'stuck';
/** `release` must be called once the site is free again. */
export type Turn = { release(): void } | { refused: Refusal | 'cancelled' };

/** Tasks that only apply load share no disk, so each has a lane of its own. */
const laneOf = (probe: Probe): object => (probe.site.target.kind === 'host' ? probe : probe.site);

export class RunQueue {
  private waiting: { probe: Probe; grant(turn: Turn): void }[] = [];
  private readonly running = new Map<object, Probe>();
  private young = 0;

  constructor(private readonly limit: () => number) {}

  has(probe: Probe): boolean {
    return this.running.get(laneOf(probe)) === probe || this.waiting.some((entry) => entry.probe === probe);
  }

  /** A probe waits at most once, so a backlog cannot pile up. */
  request(probe: Probe): Promise<Turn> {
    if (this.has(probe)) return Promise.resolve({ refused: probe.site.stuck ? 'stuck' : 'overlap' });
    return new Promise((grant) => {
      this.waiting.push({ probe, grant });
      this.advance();
    });
  }

  cancel(probe: Probe): boolean {
    const entry = this.waiting.find((other) => other.probe === probe);
    this.waiting = this.waiting.filter((other) => other !== entry);
    entry?.grant({ refused: 'cancelled' });
    return entry !== undefined;
  }

  /** Call when a site has become stuck. */
  advance(): void {
    this.waiting = this.waiting.filter(({ probe, grant }) => {
      const holder = this.running.get(laneOf(probe));
      if (probe.site.stuck) grant({ refused: 'stuck' });
      else if (holder?.task.soak && holder.task.name !== probe.task.name && !probe.task.soak)
        grant({ refused: 'soak' });
      else if (holder || this.young >= this.limit()) return true;
      else grant({ release: this.occupy(probe) });
      return false;
    });
  }

  private occupy(probe: Probe): () => void {
    this.running.set(laneOf(probe), probe);
    this.young++;
    let young = true;
    const age = () => {
      if (young) this.young--;
      young = false;
      clearTimeout(timer);
      this.advance();
    };
    const timer = after(YOUNG_SECONDS, age);
    return () => {
      this.running.delete(laneOf(probe));
      age();
    };
  }
}
