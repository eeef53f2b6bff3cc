// What a trial's records come to, in a few plain sentences.
import type { Latency } from '../../model/latency.ts';
import type { RunRecord } from '../../model/record.ts';
import { mergeJobs } from '../../parts/fio/combine.ts';
import type { JobResult } from '../../parts/fio/result.ts';
import { describeSteadystate } from '../../parts/fio/sections.ts';
import { entriesOf } from '../../util/data.ts';
import { formatCount, formatSeconds } from '../../util/format.ts';

const ETCD_SYNC_SECONDS = 0.01;
const PLURALS = { read: 'Reads', write: 'Writes', trim: 'Trims', sync: 'Syncs', mixed: 'I/Os' };

const p99Of = ({ percentiles, max_seconds }: Latency) => percentiles['99'] ?? max_seconds;

function describeLatency(latency: Latency): string {
  const median = latency.percentiles['50'] ?? latency.mean_seconds;
  return `take ${formatSeconds(median)}, and 99% of them ${formatSeconds(p99Of(latency))} or less`;
}

function describeJob({ ops, steadystate }: JobResult): string[] {
  if (steadystate) return [`Steadystate: it ${describeSteadystate(steadystate)}.`];

  const sync = ops.sync?.latency;
  if (sync) {
    const verdict = p99Of(sync) < ETCD_SYNC_SECONDS ? 'meets' : 'does not meet';
    return [`Syncs ${describeLatency(sync)}: this ${verdict} etcd's limit of 10 ms.`];
  }
  return entriesOf(ops).flatMap(([op, { latency, iops = 0 }]) =>
    latency ? `${PLURALS[op]} ${describeLatency(latency)}, at ${formatCount(iops)} IOPS.` : [],
  );
}

export function verdictsOn(record: RunRecord): string[] {
  const { task, outcome, message, fio, survey, trace } = record;
  if (outcome !== 'success') return [`${task} gave no result: ${message ?? outcome}`];
  if (record.missed_disk) return [`${task} gave no verdict: a cache answered for the disk.`];

  const lines = mergeJobs(fio?.jobs ?? []).flatMap(describeJob);
  if (survey?.blocks === 'empty')
    lines.push('The blocks read were all but empty, which some disks answer faster than data.');
  else if (survey?.bins) lines.push(`Reads of written blocks alone take ${formatSeconds(survey.median_seconds)}.`);

  const bottleneck = trace?.devices.findLast(({ finding }) => finding)?.finding?.bottleneck;
  return bottleneck ? [...lines, `In ${task}, most of the time goes in the ${bottleneck}.`] : lines;
}
