// Takes one op of a soak to the detectors, and says how it compares with the earlier soaks.

import type { SoakJudgement } from '../model/judgement.ts';
import { significant } from '../util/format.ts';
import type { Conditions } from './latch.ts';
import type { SoakResult } from './samples.ts';
import { addSample, judgementOf, leading, type Series, withLatest } from './series.ts';

export function addSoakResult(
  series: Series,
  { op, measure, sample }: SoakResult,
  time: number,
  conditions: Conditions,
): SoakJudgement {
  const outcome = leading(addSample(series, 'soak', sample, conditions));
  const { state, baseline_seconds: baseline, ratio } = judgementOf(outcome, sample.seconds);
  series.times = withLatest(series.times, Math.round(time / 1000));
  series.seconds = withLatest(series.seconds, sample.seconds);
  if (baseline) series.usualSeconds = { written: baseline };

  const { overLimit = 0, excuse = 1 } = outcome.evidence ?? {};
  const isExcused = overLimit >= 1 && overLimit < excuse;
  const shown = (seconds: number) => (measure === 'latency' ? seconds : significant(1 / seconds, 4));
  return {
    op,
    measure,
    state,
    value: shown(sample.seconds),
    baseline: baseline && shown(baseline),
    ratio: isExcused ? undefined : ratio,
  };
}
