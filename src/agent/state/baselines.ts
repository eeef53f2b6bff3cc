// What is known of each probe's disk, and its file.

import type { Knowledge } from '../../detect/diagnosis.ts';
import { followEpisode } from '../../detect/diagnosis.ts';
import type { SeriesSample } from '../../detect/series.ts';
import { emptySeries, judgeSeries } from '../../detect/series.ts';
import type { TrafficReading, Yardstick } from '../../detect/traffic.ts';
import { calmTraffic, emptyTraffic, judgeTraffic } from '../../detect/traffic.ts';
import type { CircumstancesByDisk } from '../../model/circumstances.ts';
import type { Judgement, SeriesJudgement } from '../../model/judgement.ts';
import { fingerprint } from '../../util/data.ts';
import { STATE_FORMAT, type StateFolder } from './folder.ts';

export interface ProbeIdentity {
  task: string;
  target: string;
  /** Tells the disks beneath the target from any others. */
  disks: string;
  definition: string;
}

export type StoredBaselines = ProbeIdentity & Knowledge & { format: number };

/** The same for every definition of a task on a disk. */
export const placeOf = ({ task, target, disks }: ProbeIdentity): string => JSON.stringify([task, target, disks]);

const fileOf = ({ task, target, disks }: ProbeIdentity) => `baselines/${fingerprint([task, target, disks])}.json`;

export const NO_KNOWLEDGE: Readonly<Knowledge> = { series: [] };

/** A disk refuses a few of smartctl's commands at each look, so only the first count of an episode is its own. */
function withFirstFailures(now: CircumstancesByDisk, first: CircumstancesByDisk = {}): CircumstancesByDisk {
  const entries = Object.entries(now).map(([key, disk]) => [
    key,
    { ...disk, failed_commands: first[key]?.failed_commands ?? disk.failed_commands },
  ]);
  return Object.fromEntries(entries);
}

export class Baselines {
  private readonly stored = new Map<string, StoredBaselines>();
  private readonly changed = new Set<string>();
  /** Until then, saving would overwrite baselines that have not been read. */
  private restored = false;

  constructor(private readonly folder: StateFolder) {}

  restore(all: StoredBaselines[]): void {
    this.restored = true;
    for (const baselines of all) {
      followEpisode(baselines, Date.now());
      this.stored.set(placeOf(baselines), baselines);
    }
  }

  /** Empty for a new disk, or a probe whose definition has changed. */
  knowledgeOf(identity: ProbeIdentity): Readonly<Knowledge> {
    const stored = this.stored.get(placeOf(identity));
    return stored?.definition === identity.definition ? stored : NO_KNOWLEDGE;
  }

  /** An earlier release may have stored them under no disk, where it could not tell which that was. */
  adoptDiskless(identity: ProbeIdentity): void {
    const diskless = { ...identity, disks: '' };
    const stored = this.stored.get(placeOf(diskless));
    if (!stored || identity.disks === '' || this.knowledgeOf(identity).series.length > 0) return;

    this.stored.set(placeOf(identity), { ...stored, disks: identity.disks });
    this.changed.add(placeOf(identity));
    this.save(identity).then(() => this.reset(diskless));
  }

  /** Judges and learns from one run. */
  observe(identity: ProbeIdentity, samples: SeriesSample[], time: number): SeriesJudgement[] {
    const knowledge = this.change(identity, time);
    const judgements: SeriesJudgement[] = [];

    for (const sample of samples) {
      const { fio_job, op } = sample;
      let series = knowledge.series.find((other) => other.fio_job === fio_job && other.op === op);
      if (!series) {
        series = emptySeries(sample);
        knowledge.series.push(series);
      }
      const judgement = judgeSeries(series, sample, time);
      if (judgement) judgements.push({ fio_job, op, ...judgement });
    }

    if (judgements.some(({ state }) => state !== 'busy')) knowledge.judgedAt = time;
    followEpisode(knowledge, time);
    return judgements;
  }

  /** Judges and learns from one turn's traffic, if there was enough. */
  observeTraffic(
    identity: ProbeIdentity,
    reading: TrafficReading,
    yardstick: Yardstick,
    time: number,
  ): Judgement | undefined {
    const { op, window, state } = reading;
    const known = this.knowledgeOf(identity).traffic?.[op];
    if (state === 'gathering' || (state === 'ceased' && !known)) return undefined;

    const knowledge = this.change(identity, time);
    const traffic = known ?? emptyTraffic();
    knowledge.traffic = { ...knowledge.traffic, [op]: traffic };

    const judgement = state === 'enough' ? judgeTraffic(traffic, window, op, yardstick) : undefined;
    if (!judgement) calmTraffic(traffic);
    if (judgement?.ratio !== undefined && judgement.state !== 'busy') knowledge.judgedAt = time;
    followEpisode(knowledge, time);
    return judgement;
  }

  /** `state` is the disk's when they were asked for. They are dropped if that has changed since. */
  noteCircumstances(identity: ProbeIdentity, circumstances: CircumstancesByDisk, state: 'well' | 'slow'): void {
    const { episode, healthy = [] } = this.knowledgeOf(identity);
    if (this.knowledgeOf(identity) === NO_KNOWLEDGE || (episode ? 'slow' : 'well') !== state) return;

    const knowledge = this.change(identity, Date.now());
    if (knowledge.episode) knowledge.episode.circumstances = withFirstFailures(circumstances, episode?.circumstances);
    else if (Object.keys(circumstances).length > 0) knowledge.healthy = [...healthy.slice(-1), circumstances];
  }

  /** Stores what has changed. */
  async save(identity: ProbeIdentity): Promise<void> {
    const stored = this.stored.get(placeOf(identity));
    if (!stored || !this.restored || !this.changed.delete(placeOf(identity))) return;
    await this.folder.write(fileOf(identity), JSON.stringify(stored));
  }

  /** Resolves to whether the file is gone too. */
  reset(identity: ProbeIdentity): Promise<boolean> {
    this.stored.delete(placeOf(identity));
    return this.folder.remove(fileOf(identity));
  }

  private change(identity: ProbeIdentity, time: number): Knowledge {
    const place = placeOf(identity);
    const old = this.stored.get(place);
    const stored =
      old?.definition === identity.definition ? old : { format: STATE_FORMAT, ...identity, series: [], judgedAt: time };
    this.stored.set(place, stored);
    this.changed.add(place);
    return stored;
  }
}
