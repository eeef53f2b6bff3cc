// How a run compares with the disk's own past, as its record says it.
import type { FioOp } from './task.ts';

export interface Judgement {
  state: 'learning' | 'normal' | 'slow' | 'busy' | 'regressed';
  latency_seconds: number;
  baseline_seconds?: number;
  ratio?: number;
  /** The ratio from which this disk counts as slow. */
  threshold?: number;
}

export type SeriesJudgement = Judgement & { fio_job: string; op: FioOp };
