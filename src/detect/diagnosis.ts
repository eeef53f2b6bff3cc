// Puts all that is known of one probe's disk into symptoms, causes and a sentence.

import type { CircumstancesByDisk } from '../model/circumstances.ts';
import type { Diagnosis, Symptom } from '../model/judgement.ts';
import type { FioOp } from '../model/task.ts';
import { entriesOf } from '../util/data.ts';
import { formatBytes, formatSeconds, significant } from '../util/format.ts';
import { slowdownOf } from './baseline.ts';
import type { FoundCause } from './causes.ts';
import { findCauses } from './causes.ts';
import { slowRegion } from './region.ts';
import type { Series, Track } from './series.ts';
import { trackOf } from './series.ts';
import { stallFinding } from './stalls.ts';
import { tailFinding } from './tail.ts';
import type { Traffic, TrafficOp } from './traffic.ts';
import { trafficSlowdown } from './traffic.ts';

/** From how many times as long a symptom pages. For a tail, that is of the mean over all I/Os. */
const SEVERE = { median: 2, large: 4, tail: 1.5, traffic: 4 };
const NAMED_CAUSES = 3;

/** The `fio_job` label of what is found in real traffic. */
export const TRAFFIC_JOB = 'traffic';

export interface Knowledge {
  series: Series[];
  traffic?: Partial<Record<TrafficOp, Traffic>>;
  /** When a run or the traffic last got a verdict. */
  judgedAt?: number;
  /** The last two from times of health. The older one is from before whatever set in slowly. */
  healthy?: CircumstancesByDisk[];
  /** The regression that is on. Once it has been severe, it stays so. */
  episode?: { since: number; severe: boolean; circumstances?: CircumstancesByDisk };
}

export interface Finding {
  symptom: Symptom;
  fio_job: string;
  op: FioOp;
  severe: boolean;
  text: string;
  region?: Diagnosis['region'];
}

type Found = Omit<Finding, 'fio_job' | 'op'>;

const PLURALS: Record<FioOp, string> = { read: 'reads', write: 'writes', trim: 'trims', sync: 'syncs', mixed: 'I/Os' };
const takeTimes = (times: number) => `take ${significant(times, 2)}× as long`;

function medianFindings({ baseline, large }: Track, ios: string): Found[] {
  if (baseline.regressed) {
    const times = slowdownOf(baseline);
    return [{ symptom: 'median', severe: times >= SEVERE.median, text: `${ios} ${takeTimes(times)}` }];
  }
  if (!large?.regressed) return [];

  const times = slowdownOf(large);
  return [{ symptom: 'median', severe: times >= SEVERE.large, text: `large ${ios} ${takeTimes(times)}` }];
}

function tailFindings({ tail }: Track, ios: string, diskBytes: number): Found[] {
  const found = tail && tailFinding(tail);
  if (!found) return [];

  const { share, times, offsets } = found;
  const region = slowRegion(offsets, share, diskBytes);
  const where = region ? ` between ${formatBytes(region.from_bytes)} and ${formatBytes(region.to_bytes)}` : '';
  const text = `${significant(share * 100, 2)}% of ${ios} ${takeTimes(times)}${where}`;
  return [{ symptom: 'tail', severe: 1 + share * (times - 1) >= SEVERE.tail, text, region }];
}

function stallFindings({ stalls }: Series): Found[] {
  const found = stalls && stallFinding(stalls);
  if (!found) return [];

  const text = `the disk stopped for up to ${formatSeconds(significant(found.seconds, 2))} in ${found.runs} of the last ${found.of} probes`;
  return [{ symptom: 'stall', severe: true, text }];
}

export function findingsOf({ series, traffic = {} }: Knowledge, diskBytes = 0): Finding[] {
  const findings: Finding[] = series.flatMap((one) => {
    const { fio_job, op } = one;
    const track = trackOf(one);
    const found = [
      ...medianFindings(track, PLURALS[op]),
      ...tailFindings(track, PLURALS[op], diskBytes),
      ...stallFindings(one),
    ];
    return found.map((finding) => ({ ...finding, fio_job, op }));
  });

  for (const [op, state] of entriesOf(traffic)) {
    if (!state.regressed) continue;
    const times = trafficSlowdown(state);
    const text = `applications' ${PLURALS[op]} ${takeTimes(times)} as usual at their load`;
    findings.push({
      symptom: 'traffic',
      fio_job: TRAFFIC_JOB,
      op,
      severe: times >= SEVERE.traffic && !state.doubtful,
      text,
    });
  }
  return findings;
}

/** Call after each judgement. */
export function followEpisode(knowledge: Knowledge, time: number): void {
  const findings = findingsOf(knowledge);
  if (findings.length === 0) {
    knowledge.episode = undefined;
    return;
  }
  knowledge.episode ??= { since: time, severe: false };
  knowledge.episode.severe ||= findings.some(({ severe }) => severe);
}

function tellCauses(causes: FoundCause[] | undefined): string {
  if (!causes) return 'the cause has not been looked for yet';
  const named = causes.slice(0, NAMED_CAUSES).map(({ text }) => text);
  return named.join('; ') || 'no cause found';
}

/** `whereTimeGoes` is a trace's finding, as in "in the device". Undefined for a disk with no symptom. */
export function diagnose(knowledge: Knowledge, diskBytes: number, whereTimeGoes?: string): Diagnosis | undefined {
  const findings = findingsOf(knowledge, diskBytes);
  if (findings.length === 0) return undefined;

  const { episode, healthy = [] } = knowledge;
  const causes = episode?.circumstances && findCauses(episode.circumstances, healthy[0]);
  const what = findings.map(({ text }) => text).join(', and ');
  return {
    symptoms: [...new Set(findings.map(({ symptom }) => symptom))],
    mild: !episode?.severe && !findings.some(({ severe }) => severe),
    causes: [...new Set(causes?.map(({ cause }) => cause))],
    summary: `${what}${whereTimeGoes ? `, ${whereTimeGoes}` : ''}; ${tellCauses(causes)}`,
    region: findings.find(({ region }) => region)?.region,
  };
}
