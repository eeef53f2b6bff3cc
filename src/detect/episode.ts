// One spell of sickness of one disk, and how it is put into words.

import type { Diagnosis, EpisodeSummary } from '../model/judgement.ts';
import type { DiskSnapshots } from '../model/snapshot.ts';
import { findCauses } from './explain/causes.ts';
import { diagnosisOf, type Finding, tellSymptoms } from './explain/summary.ts';
import { type Ceiling, tellCeiling } from './explain/throttle.ts';

/** What is found out about an episode while it lasts. */
export interface Explanation {
  snapshots?: DiskSnapshots;
  /** A trace's finding, as in "in the device". */
  whereTimeGoes?: string;
  /** The disk has been held flat at this. */
  ceiling?: Ceiling;
}

export interface Episode extends Explanation {
  /** The name of its story. */
  id: string;
  /** In milliseconds since the epoch. */
  since: number;
  /** It has been worth a page, whether or not it still is. */
  severe: boolean;
  /** Each symptom that it has had so far, as it was last seen. */
  findings: Record<string, Finding>;
}

/** `healthy` is a snapshot from before it. */
export function diagnose(episode: Episode, findings: Finding[], mild: boolean, healthy?: DiskSnapshots): Diagnosis {
  const found = episode.snapshots && findCauses(episode.snapshots, healthy);
  const causes = episode.ceiling ? [tellCeiling(episode.ceiling), ...(found ?? [])] : found;
  return diagnosisOf(findings, mild, causes, episode.whereTimeGoes);
}

/** With no word of causes, for where nobody looks for them. */
export function summaryOf({ findings, ceiling, since, severe }: Episode): EpisodeSummary {
  const all = Object.values(findings);
  return {
    from: new Date(since).toISOString(),
    mild: !severe,
    symptoms: [...new Set(all.map(({ symptom }) => symptom))],
    summary: tellSymptoms(all) + (ceiling ? `; ${tellCeiling(ceiling).text}` : ''),
  };
}

/** Two records of the same sickness, as one. */
export function mergeEpisodes(earlier: Episode, later: Episode): Episode {
  const findings = { ...earlier.findings, ...later.findings };
  return { ...later, ...earlier, findings, severe: earlier.severe || later.severe };
}
