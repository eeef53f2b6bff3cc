// Whether a disk's slow reads lie together.
import type { Diagnosis } from '../../model/judgement.ts';

const FEWEST_OFFSETS = 16;
/** A few slow reads are strays, wherever the fault is. */
const HELD_SHARE = 0.85;
const WIDEST_SHARE = 0.6;
/** Reads that are slow anywhere also lie together, on a disk that is written in one part only. */
const LEAST_DENSITY = 0.3;

/** `slowShare` is the share of all reads that the offsets are a sample of. */
export function slowRegion(offsets: number[], slowShare: number, diskBytes: number): Diagnosis['region'] {
  if (offsets.length < FEWEST_OFFSETS) return undefined;

  const sorted = offsets.toSorted((a, b) => a - b);
  const held = Math.ceil(sorted.length * HELD_SHARE);
  const spans = sorted.slice(held - 1).map((to, index) => ({ from: sorted[index] ?? 0, to }));
  const core = spans.reduce((best, span) => (span.to - span.from < best.to - best.from ? span : best));

  // What the core left out at its edges belongs to the region too.
  const reach = (core.to - core.from) * 2 * (1 - HELD_SHARE);
  const inside = sorted.filter((offset) => offset >= core.from - reach && offset <= core.to + reach);
  const region = { from_bytes: inside[0] ?? core.from, to_bytes: inside.at(-1) ?? core.to };

  const width = (region.to_bytes - region.from_bytes) / diskBytes;
  return width <= WIDEST_SHARE && slowShare >= LEAST_DENSITY * width ? region : undefined;
}
