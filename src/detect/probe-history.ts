// A series' latest runs, as charts and stories take them.

import type { StoryProbe } from '../model/story.ts';
import type { Series } from './series.ts';

/** Oldest first. Empty for the kernel's counters. */
export function runsOf({ probe, op, times, seconds, tails, larges, last, soak, usualSeconds }: Series): StoryProbe[] {
  if (!probe) return [];
  return times.map((time, index) => {
    const fromEnd = index - times.length;
    return {
      time,
      task: probe.task,
      op,
      latency_seconds: seconds[index],
      baseline_seconds: soak ? usualSeconds?.written : last?.baseline_seconds,
      tail_seconds: tails?.at(fromEnd) || undefined,
      large_seconds: larges?.at(fromEnd) || undefined,
      soak: soak && 'success',
    };
  });
}
