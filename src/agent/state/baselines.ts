// The baselines of each probe on each disk, and their files.

import { type Baseline, emptyBaseline, judge, type Sample } from '../../detect/baseline.ts';
import type { Judgement } from '../../model/judgement.ts';
import type { FioOp } from '../../model/task.ts';
import { fingerprint } from '../../util/data.ts';
import { STATE_FORMAT, type StateFolder } from './folder.ts';

const PLOTTED_RUNS = 120;

export interface Series {
  fio_job: string;
  op: FioOp;
  baseline: Baseline;
  last?: Judgement;
  /** The latest medians and when they were taken, for the status page. */
  times: number[];
  seconds: number[];
}

export interface ProbeIdentity {
  task: string;
  target: string;
  /** Tells the disks beneath the target from any others. */
  disks: string;
  definition: string;
}

export type StoredBaselines = ProbeIdentity & { format: number; series: Series[] };

/** The same for every definition of a task on a disk. */
export const placeOf = ({ task, target, disks }: ProbeIdentity): string => JSON.stringify([task, target, disks]);

const fileOf = ({ task, target, disks }: ProbeIdentity) => `baselines/${fingerprint([task, target, disks])}.json`;

export class Baselines {
  private readonly stored = new Map<string, StoredBaselines>();

  /** Until then, saving would overwrite baselines that have not been read. */
  private restored = false;

  constructor(private readonly folder: StateFolder) {}

  restore(all: StoredBaselines[]): void {
    this.restored = true;
    for (const baselines of all) this.stored.set(placeOf(baselines), baselines);
  }

  /** Empty for a new disk, or a probe whose definition has changed. */
  seriesOf(identity: ProbeIdentity): Series[] {
    const stored = this.stored.get(placeOf(identity));
    return stored?.definition === identity.definition ? stored.series : [];
  }

  /** An earlier release may have stored them under no disk, where it could not tell which that was. */
  adoptDiskless(identity: ProbeIdentity): void {
    const diskless = { ...identity, disks: '' };
    const stored = this.stored.get(placeOf(diskless));
    if (!stored || this.stored.has(placeOf(identity))) return;

    this.stored.set(placeOf(identity), { ...stored, disks: identity.disks });
    this.save(identity).then(() => this.reset(diskless));
  }

  /** Judges and learns from one run. Follow it with `save`. */
  observe(identity: ProbeIdentity, samples: (Sample & { fio_job: string; op: FioOp })[], time: number) {
    const all = this.seriesOf(identity);
    this.stored.set(placeOf(identity), { format: STATE_FORMAT, ...identity, series: all });
    return samples.map(({ fio_job, op, ...sample }) => {
      let series = all.find((other) => other.fio_job === fio_job && other.op === op);
      if (!series) {
        series = { fio_job, op, baseline: emptyBaseline(), times: [], seconds: [] };
        all.push(series);
      }
      series.last = judge(series.baseline, sample);
      series.times = [...series.times.slice(1 - PLOTTED_RUNS), Math.round(time / 1000)];
      series.seconds = [...series.seconds.slice(1 - PLOTTED_RUNS), series.last.latency_seconds];
      return { fio_job, op, ...series.last };
    });
  }

  async save(identity: ProbeIdentity): Promise<void> {
    const stored = this.stored.get(placeOf(identity));
    if (stored && this.restored) await this.folder.write(fileOf(identity), JSON.stringify(stored));
  }

  /** Resolves to whether the file is gone too. */
  reset(identity: ProbeIdentity): Promise<boolean> {
    this.stored.delete(placeOf(identity));
    return this.folder.remove(fileOf(identity));
  }
}
