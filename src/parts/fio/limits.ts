// Holds a run's figures against its `abort_if` and `expect`.
import { join } from 'node:path';
import type { AbortLimits, Expectations } from '../../config/schema.ts';
import { memoryField, pressure } from '../../host/resources.ts';
import { PERCENTILES } from '../../model/latency.ts';
import { aborted, type Ending, type RunRecord } from '../../model/record.ts';
import { sum } from '../../util/data.ts';
import { formatBytes, formatCount, formatPercent, formatSeconds } from '../../util/format.ts';
import { distinctOps } from './combine.ts';
import type { JobResult } from './result.ts';

const LATENCY_KEYS = [...PERCENTILES.map((name) => `p${name}` as const), 'max_latency'] as const;
const RESOURCES = ['cpu', 'io', 'memory'] as const;

function judgedOps(limits: AbortLimits | Expectations, jobs: JobResult[]) {
  const all = jobs.flatMap((job) => distinctOps(job).map(([op, result]) => ({ job: job.name, op, result })));
  return all.filter(({ op }) => (limits.op ?? op) === op);
}

/** However few the samples: a disk that turns slow is one that completes few I/Os. */
function latencyBreaches(limits: AbortLimits | Expectations, jobs: JobResult[]): { key: string; message: string }[] {
  return judgedOps(limits, jobs).flatMap(({ job, op, result: { latency } }) =>
    LATENCY_KEYS.flatMap((key) => {
      const limit = limits[key];
      const seconds = key === 'max_latency' ? latency?.max_seconds : latency?.percentiles[key.slice(1)];
      if (limit === undefined || seconds === undefined || seconds <= limit) return [];
      return [
        {
          key,
          message: `${op} ${key} of job "${job}" is ${formatSeconds(seconds)}, over the limit of ${formatSeconds(limit)}`,
        },
      ];
    }),
  );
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
  const stalled = LATENCY_KEYS.find((key) => stalledSeconds > (limits[key] ?? Infinity));
  return (
    stalled &&
    aborted(stalled, `abort_if: no I/O has completed for ${formatSeconds(stalledSeconds)}, over the ${stalled} limit`)
  );
}

export function checkHost(limits: AbortLimits, procfs: string): Ending | undefined {
  for (const resource of RESOURCES) {
    const key = `${resource}_pressure` as const;
    const limit = limits[key];
    const share = limit === undefined ? 0 : (pressure(resource, procfs) ?? 0);
    if (share > (limit ?? 1))
      return aborted(
        key,
        `abort_if: ${resource} pressure is ${formatPercent(share)}, over ${formatPercent(limit ?? 1)}`,
      );
  }
  const available = memoryField(join(procfs, 'meminfo'), 'MemAvailable') ?? Infinity;
  if (available >= (limits.memory_below ?? 0)) return undefined;
  return aborted('memory_below', `abort_if: only ${formatBytes(available)} of memory is available`);
}

/** A guard that the host cannot serve must not look as if it were on. */
export function blindGuards(limits: AbortLimits, procfs: string): string[] {
  return RESOURCES.filter(
    (resource) => limits[`${resource}_pressure`] !== undefined && pressure(resource, procfs) === undefined,
  ).map(
    (resource) => `abort_if.${resource}_pressure has no effect: this kernel reports no pressure; boot it with psi=1`,
  );
}

/** `jobs` are the whole run's, merged by name. */
export function judgeRun(expect: Expectations, jobs: JobResult[], ending: Ending): NonNullable<RunRecord['verdict']> {
  const ops = judgedOps(expect, jobs);
  const iops = sum(ops.filter(({ op }) => op !== 'sync' || expect.op === 'sync').map(({ result }) => result.iops ?? 0));
  const errors = sum(jobs.map((job) => job.errors));
  const states = jobs.flatMap((job) => job.steadystate ?? []);
  const tolerated = ending.outcome === 'io_error' && !expect.no_errors;
  const unmeasured = LATENCY_KEYS.some((key) => expect[key] !== undefined) && !ops.some(({ result }) => result.latency);
  const failures = [
    ending.outcome !== 'success' && !tolerated && `the run ended as ${ending.outcome}`,
    ...latencyBreaches(expect, jobs).map(({ message }) => message),
    unmeasured && `no ${expect.op ?? 'I/O'} latency was measured`,
    iops < (expect.min_iops ?? 0) &&
      `${formatCount(iops)} IOPS is under the floor of ${formatCount(expect.min_iops ?? 0)}`,
    expect.steadystate &&
      !(states.length > 0 && states.every(({ attained }) => attained)) &&
      'steadystate was not attained',
    expect.no_errors && errors > 0 && `${errors} I/O error(s)`,
  ].filter((failure) => typeof failure === 'string');
  return { passed: failures.length === 0, failures };
}
