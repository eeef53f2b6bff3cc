// A disk's episodes as people are told them. An episode's sentence has every symptom that it had, at its latest.

import type { EpisodeSummary } from '../model/judgement.ts';
import type { DiskHealth } from './disk-health.ts';
import { type Finding, tellSymptoms } from './explain/summary.ts';

export class EpisodeLog {
  /** Oldest first. The last one may still be on. */
  readonly episodes: EpisodeSummary[] = [];
  private findings = new Map<string, Finding>();

  constructor(private readonly health: DiskHealth) {}

  /** Call after each sample. Returns the episode if it has begun, become worth a page or ended. */
  follow(time: number): EpisodeSummary | undefined {
    const { episode } = this.health;
    const last = this.episodes.at(-1);
    const open = last?.to === undefined ? last : undefined;
    if (!episode) return open && Object.assign(open, { to: new Date(time).toISOString() });

    if (!open) this.findings.clear();
    for (const finding of this.health.findings()) this.findings.set(`${finding.symptom} ${finding.series.op}`, finding);
    const now = {
      from: new Date(episode.since).toISOString(),
      mild: !episode.severe,
      symptoms: episode.symptoms,
      summary: tellSymptoms([...this.findings.values()]),
    };

    const isNews = open?.mild !== now.mild;
    if (open) Object.assign(open, now, { from: open.from });
    else this.episodes.push(now);
    return isNews ? this.episodes.at(-1) : undefined;
  }
}
