// Holds a run's figures against its `abort_if` and `expect`.

import { PERCENTILES } from '../../model/latency.ts';
import type { Ending, RunRecord } from '../../model/record.ts';
import { aborted } from '../../model/record.ts';
import type { AbortLimits, Expectations, LatencyLimits } from '../../model/task.ts';
import { sum } from '../../util/data.ts';
import { formatCount, formatSeconds } from '../../util/format.ts';
import { distinctOps, mergeJobs } from './combine.ts';
import type { JobResult } from './result.ts';

const LATENCY_KEYS = [...PERCENTILES.map((name) => `p${name}` as const), 'max_latency'] as const;

function judgedOps(limits: LatencyLimits, jobs: JobResult[]) {
  const all = jobs.flatMap((job) => distinctOps(job).map(([op, result]) => ({ job: job.name, op, result })));
  return all.filter(({ op }) => (limits.op ?? op) === op);
}

/** However few the samples: a disk that turns slow is one that completes few I/Os. */
function latencyBreaches(limits: LatencyLimits, jobs: JobResult[]): { key: string; message: string }[] {
  const breaches = [];
  for (const { job, op, result } of judgedOps(limits, jobs)) {
    for (const key of LATENCY_KEYS) {
      const limit = limits[key];
      const seconds = key === 'max_latency' ? result.latency?.max_seconds : result.latency?.percentiles[key.slice(1)];
      if (limit === undefined || seconds === undefined || seconds <= limit) continue;

      const figures = `${formatSeconds(seconds)}, over the limit of ${formatSeconds(limit)}`;
      breaches.push({ key, message: `${op} ${key} of job "${job}" is ${figures}` });
    }
  }
  return breaches;
}

/** `stalledSeconds` is how long no I/O at all has completed. */
export function checkInterval(
  limits: AbortLimits,
  interval: JobResult[],
  errors: number,
  stalledSeconds: number,
): Ending | undefined {
  if (errors >= (limits.io_errors ?? Infinity)) return aborted('io_errors', `abort_if: ${errors} I/O error(s)`);

  const [breach] = latencyBreaches(limits, interval);
  if (breach) return aborted(breach.key, `abort_if: ${breach.message}`);

  const key = LATENCY_KEYS.find((name) => stalledSeconds > (limits[name] ?? Infinity));
  if (!key) return undefined;
  return aborted(key, `abort_if: no I/O has completed for ${formatSeconds(stalledSeconds)}, over the ${key} limit`);
}

export function judgeRun(
  expect: Expectations,
  reported: JobResult[],
  ending: Ending,
): NonNullable<RunRecord['verdict']> {
  const jobs = mergeJobs(reported);
  const ops = judgedOps(expect, jobs);
  const failures: string[] = [];

  const tolerated = ending.outcome === 'io_error' && !expect.no_errors;
  if (ending.outcome !== 'success' && !tolerated) failures.push(`the run ended as ${ending.outcome}`);

  failures.push(...latencyBreaches(expect, jobs).map(({ message }) => message));
  const limitsLatency = LATENCY_KEYS.some((key) => expect[key] !== undefined);
  const measured = ops.some(({ result }) => result.latency);
  if (limitsLatency && !measured) failures.push(`no ${expect.op ?? 'I/O'} latency was measured`);

  const counted = ops.filter(({ op }) => op !== 'sync' || expect.op === 'sync');
  const iops = sum(counted.map(({ result }) => result.iops ?? 0));
  const floor = expect.min_iops ?? 0;
  if (iops < floor) failures.push(`${formatCount(iops)} IOPS is under the floor of ${formatCount(floor)}`);

  const states = jobs.flatMap((job) => job.steadystate ?? []);
  const settled = states.length > 0 && states.every(({ attained }) => attained);
  if (expect.steadystate && !settled) failures.push('steadystate was not attained');

  const errors = sum(jobs.map((job) => job.errors));
  if (expect.no_errors && errors > 0) failures.push(`${errors} I/O error(s)`);

  return { passed: failures.length === 0, failures };
}
