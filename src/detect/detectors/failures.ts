// What fails outright: a probe that meets an I/O error or wrong data, and a disk that is stuck or gone.

import { type Detector, ENOUGH_SAMPLES, FAR_OVER_LIMIT } from '../detector.ts';
import type { FailureSample } from '../samples.ts';

function failure(symptom: keyof FailureSample, neverAges?: true): Detector<'failure', string, object, string> {
  return {
    name: symptom,
    symptom,
    reads: 'failure',
    pagesFrom: 1,
    fadesAfter: 1,
    clearsAfter: 1,
    neverAges,

    read: (sample) => sample[symptom],
    start: () => ({}),
    judge: (_usual, text) =>
      text
        ? { times: 1, overLimit: FAR_OVER_LIMIT, weight: ENOUGH_SAMPLES, detail: text }
        : { times: 1, overLimit: 0, weight: ENOUGH_SAMPLES },
    learn() {},
    describe: (slow) => ({ text: slow.at(-1)?.detail ?? symptom }),
  };
}

export const failures = [failure('gone', true), failure('stuck', true), failure('corrupt', true), failure('errors')];
