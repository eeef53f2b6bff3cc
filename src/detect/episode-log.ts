// A disk's episodes, where nobody looks for causes: in a recording, and under `diskprobe watch`.

import type { EpisodeSummary } from '../model/judgement.ts';
import type { DiskHealth } from './disk-health.ts';
import { tellSymptoms } from './explain/summary.ts';
import { tellCeiling } from './explain/throttle.ts';

export class EpisodeLog {
  /** Oldest first. The last one may still be on. */
  readonly episodes: EpisodeSummary[] = [];

  constructor(private readonly health: DiskHealth) {}

  /** Call after each sample. Returns the episode if it has begun, become worth a page or ended. */
  follow(time: number): EpisodeSummary | undefined {
    const { episode } = this.health;
    const last = this.episodes.at(-1);
    const open = last?.to === undefined ? last : undefined;
    if (!episode) return open && Object.assign(open, { to: new Date(time).toISOString() });

    const { told = {}, ceiling, since, severe } = episode;
    const findings = Object.values(told);
    const now = {
      from: new Date(since).toISOString(),
      mild: !severe,
      symptoms: [...new Set(findings.map(({ symptom }) => symptom))],
      summary: tellSymptoms(findings) + (ceiling ? `; ${tellCeiling(ceiling).text}` : ''),
    };

    const isNews = open?.mild !== now.mild;
    if (open) Object.assign(open, now, { from: open.from });
    else this.episodes.push(now);
    return isNews ? this.episodes.at(-1) : undefined;
  }
}
