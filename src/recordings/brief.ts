// A recording that is too short for a disk's own past, such as a paste from a ticket.

import type { Brevity } from '../detect/samples.ts';
import { joined, PERIOD_SECONDS } from '../detect/traffic-periods.ts';
import { groupBy } from '../util/data.ts';
import type { Row } from './row.ts';

/** With fewer reports than this, or less time than one period, there is no second opinion to wait for. */
const FEWEST_REPORTS = 10;
/** Each piece speaks for itself, so there are few: of many single seconds, one is slow by chance. */
const MOST_PIECES = 6;

/** `parts` are the rows that it was pooled from. */
export type BriefRow = Row & { brevity?: Brevity; parts?: Row[] };

/** Of the host's disk that has the most. */
export const isBrief = (reports: number, seconds: number): boolean =>
  reports < FEWEST_REPORTS || seconds < PERIOD_SECONDS;

function pooled(rows: Row[], time: number): BriefRow[] {
  const [first] = rows;
  if (!first) return [];
  const { counters, seconds } = rows.map(({ counters, seconds }) => ({ counters, seconds })).reduce(joined);
  const inFlight = rows.at(-1)?.counters.inFlight ?? 0;
  const brevity = first.isSinceBoot ? 'weak' : 'brief';
  return [{ ...first, time, seconds, counters: { ...counters, inFlight }, brevity, parts: rows }];
}

/** Each disk's rows, pooled into a few pieces that end at the same times. */
export function inPieces(disks: Row[][]): BriefRow[][] {
  const timed = disks.flat().filter(({ isSinceBoot }) => !isSinceBoot);
  const times = [...new Set(timed.map(({ time }) => time))].sort((a, b) => a - b);
  const size = Math.ceil(times.length / MOST_PIECES);
  const endOf = ({ time, isSinceBoot }: Row) => {
    const piece = Math.floor(times.indexOf(time) / size);
    return isSinceBoot ? time : (times[(piece + 1) * size - 1] ?? times.at(-1) ?? time);
  };
  return disks.map((rows) =>
    [...groupBy(rows, (row) => String(endOf(row)))].flatMap(([end, piece]) => pooled(piece, Number(end))),
  );
}
