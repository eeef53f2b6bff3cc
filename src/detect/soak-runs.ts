// Takes one op of a soak to the detectors, and says how it compares with the earlier soaks.

import type { SoakJudgement } from '../model/judgement.ts';
import { significant } from '../util/format.ts';
import { soak } from './detectors/soak.ts';
import type { SoakResult } from './samples.ts';
import { addSample, judgementOf, type Series } from './series.ts';

export function addSoakResult(series: Series, { op, measure, sample }: SoakResult, diskIsSick: boolean): SoakJudgement {
  const outcome = addSample(series, 'soak', sample, { diskIsSick }).get(soak.name) ?? {
    verdict: 'learning',
    raised: false,
  };
  const { state, baseline_seconds: baseline, ratio } = judgementOf(outcome, sample.seconds);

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
