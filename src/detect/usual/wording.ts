// The words that the detectors' sentences share.
import { quantile } from '../../util/data.ts';
import { significant } from '../../util/format.ts';
import type { Evidence } from '../detector.ts';

/** The sentence follows the fault, but not one odd sample. */
const LATEST = 5;

export const takeTimes = (times: number): string => `take ${significant(times, 2)}× as long`;

export function typicalTimes(slow: Evidence[]): number {
  const latest = slow.slice(-LATEST).map(({ times }) => times);
  return quantile(latest, 0.5);
}
