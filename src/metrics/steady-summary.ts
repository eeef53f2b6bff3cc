// An episode's sentence for a label. Each new value is a new series, and the sentence's figures change with every sample.

import type { Episode } from '../detect/episode.ts';

/** The figures are renewed each time the episode has grown this many times as old. */
const RENEWED_AT_TIMES = 4;
const FIRST_RENEWAL_MS = 60_000;

/** By the sentence's words without its figures. */
const told = new WeakMap<object, Map<string, { summary: string; untilAgeMs: number }>>();

export function steadySummary(episode: Pick<Episode, 'since'>, summary: string, now: number): string {
  const byWords = told.get(episode) ?? new Map();
  told.set(episode, byWords);

  const words = summary.replace(/\d[\d.,]*( [µm]?s\b)?/g, '');
  const ageMs = now - episode.since;
  const known = byWords.get(words);
  if (known && ageMs < known.untilAgeMs) return known.summary;

  byWords.set(words, { summary, untilAgeMs: Math.max(FIRST_RENEWAL_MS, ageMs * RENEWED_AT_TIMES) });
  return summary;
}
