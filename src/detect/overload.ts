// Whether a disk works as well as ever, while its queue makes applications wait far longer. That is no sickness.

import { completedOf, waitedSecondsOf } from '../model/counters.ts';
import { workOf } from '../model/traced-traffic.ts';
import { formatSeconds, significant } from '../util/format.ts';
import type { TrafficWindow } from './samples.ts';
import { busyShareOf, inFlightOf, SATURATED } from './usual/traffic-load.ts';

/** Requests wait this many times as long as usual, and long enough to be felt, in a queue that is this much deeper. */
const WAITS = { times: 4, seconds: 0.005, depthTimes: 3 };
/** A sick disk has a long queue too, but gets less done in each second that it is busy. */
const AS_MUCH_WORK = 0.8;
/** It begins and ends once it has been so for this long. */
const LASTS_SECONDS = 30;
/** What is usual follows this much of the past. An overload that never ends becomes usual within a day. */
const MEMORY_SECONDS = { well: 1800, overloaded: 86_400 };

/** Logarithms, so that a burst does not outweigh the rest. */
type Load = Record<'latency' | 'depth' | 'work', number>;

export class Overload {
  /** The one that is on. `since` is in milliseconds since the epoch. */
  spell: { since: number } | undefined;
  /** How many there have been. */
  count = 0;
  private readonly usual: Load = { latency: 0, depth: 0, work: 0 };
  private learntSeconds = 0;
  private latency = 0;
  /** For how long it has been otherwise than `spell` says. */
  private otherwise = 0;

  /** `window` is what counts of the `elapsed` seconds that end at `time`. */
  add(window: TrafficWindow, elapsed: number, time: number): void {
    const { counters, seconds } = window;
    const isTimed = waitedSecondsOf(counters) > 0 && completedOf(counters) > 0;
    const load = {
      latency: Math.log(waitedSecondsOf(counters) / completedOf(counters)),
      depth: Math.log(Math.max(1, inFlightOf(window))),
      work: Math.log(workOf(counters.ios, counters.bytes) / (busyShareOf(window) * seconds)),
    };
    const isOver = isTimed && busyShareOf(window) >= SATURATED && this.isFarOverUsual(load);
    if (isOver) this.latency = load.latency;
    if (isTimed && Number.isFinite(load.work)) this.learn(load, elapsed, isOver);

    const isOn = this.spell !== undefined;
    this.otherwise = isOver === isOn ? 0 : this.otherwise + elapsed;
    if (this.otherwise < LASTS_SECONDS) return;
    this.spell = isOver ? { since: time - this.otherwise * 1000 } : undefined;
    this.count += Number(isOver);
    this.otherwise = 0;
  }

  describe(): string {
    const inWords = (logarithm: number) => formatSeconds(significant(Math.exp(logarithm), 2));
    return `its queue makes requests wait ${inWords(this.latency)}, where ${inWords(this.usual.latency)} is usual`;
  }

  private isFarOverUsual(load: Load): boolean {
    const times = (key: keyof Load) => Math.exp(load[key] - this.usual[key]);
    const waitsLonger = times('latency') >= WAITS.times && Math.exp(load.latency) >= WAITS.seconds;
    return (
      this.learntSeconds >= LASTS_SECONDS &&
      waitsLonger &&
      times('depth') >= WAITS.depthTimes &&
      times('work') >= AS_MUCH_WORK
    );
  }

  private learn(load: Load, seconds: number, isOver: boolean): void {
    if (!isOver) this.learntSeconds += seconds;
    const memory = isOver ? MEMORY_SECONDS.overloaded : Math.min(this.learntSeconds, MEMORY_SECONDS.well);
    const weight = Math.min(1, seconds / memory);
    for (const key of ['latency', 'depth', 'work'] as const) this.usual[key] += weight * (load[key] - this.usual[key]);
  }
}
