// A disk's health as 0.3.0 stored it, with the fields that have been added to that format since.

import { DETECTORS } from '../../detect/detectors/index.ts';
import { median } from '../../detect/detectors/median.ts';
import type { Episode } from '../../detect/episode.ts';
import type { Finding } from '../../detect/explain/summary.ts';
import { type HealthState, newHealthState } from '../../detect/health-state.ts';
import type { Series, Signal } from '../../detect/series.ts';
import { type Level, usualSecondsOf } from '../../detect/usual/level.ts';
import { newRunId } from '../../model/record.ts';
import { entriesOf, fingerprint } from '../../util/data.ts';

interface OldSignal extends Signal {
  /** What a warm-up had learnt before the disk fell sick. */
  beforeSick?: Signal['usual'];
}

export type OldEpisode = Omit<Episode, 'id' | 'findings'> & Partial<Episode> & { told?: Record<string, Finding> };

/** 0.3.0 graded the episode, and not each symptom. */
function upgradeSeries(series: Series, isPaging: boolean): void {
  for (const { name, pagesFrom } of DETECTORS) {
    const { beforeSick, latch, usual }: Partial<OldSignal> = series.signals[name] ?? {};
    if (!latch) continue;
    const pages = latch.pages || (isPaging && latch.raised && pagesFrom < Infinity);
    const added = { pages, sinceSlow: latch.sinceSlow ?? 0, sinceHeard: latch.sinceHeard ?? 0, stray: undefined };
    series.signals[name] = { latch: { ...latch, ...added }, usual: { ...usual, ...beforeSick } };
  }

  const levels = entriesOf(series.signals[median.name]?.usual ?? {});
  series.usualSeconds ??= Object.fromEntries(levels.map(([blocks, level]) => [blocks, usualSecondsOf(level as Level)]));
}

function upgradeEpisode({ told, ...episode }: OldEpisode, key: string): Episode {
  const id = episode.id ?? newRunId(episode.since, fingerprint(key).slice(0, 6));
  return { ...episode, id, findings: { ...episode.findings, ...told } };
}

/** Changes it in place, and may throw for one that is damaged. 0.3.0 may have added to a newer file, so each part is looked at. */
export function upgradeHealth(stored: HealthState & { key: string }, episode: OldEpisode | undefined): void {
  const { failures, sinceJudged } = newHealthState();
  stored.failures ??= failures;
  stored.sinceJudged ??= sinceJudged;
  stored.episode = episode && upgradeEpisode(episode, stored.key);
  for (const series of stored.series) upgradeSeries(series, episode?.told !== undefined && episode.severe);
}
