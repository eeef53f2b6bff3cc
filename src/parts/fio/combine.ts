// Sums and differences of job results.
import { latencySince, mergeLatencies, percentilesOf } from '../../model/latency.ts';
import type { FioOp } from '../../model/task.ts';
import { FIO_OPS } from '../../model/task.ts';
import { entriesOf, groupBy, largest, sum } from '../../util/data.ts';
import type { JobResult, OpResult } from './result.ts';

function mergeOps(ops: OpResult[]): OpResult {
  const total = (key: 'ios' | 'iops' | 'bytes' | 'bytes_per_second') =>
    ops.some((op) => op[key] !== undefined) ? sum(ops.map((op) => op[key] ?? 0)) : undefined;
  const latency = mergeLatencies(ops.flatMap((op) => op.latency ?? []));
  return {
    ios: total('ios'),
    iops: total('iops'),
    bytes: total('bytes'),
    bytes_per_second: total('bytes_per_second'),
    runtime_seconds: largest(ops.map((op) => op.runtime_seconds ?? 0)),
    // A job's own percentile_list may leave out the usual ones.
    latency: latency && { ...latency, percentiles: { ...percentilesOf(latency.bins ?? []), ...latency.percentiles } },
  };
}

/** The ops that hold each I/O once: `mixed` counts only where it stands in for the others. */
export function distinctOps({ ops }: JobResult): [FioOp, OpResult][] {
  const repeated = ops.read || ops.write || ops.trim;
  return entriesOf(ops).filter(([name]) => name !== 'mixed' || !repeated);
}

export const dataOps = (jobs: JobResult[]): [FioOp, OpResult][] =>
  jobs.flatMap(distinctOps).filter(([op]) => op !== 'sync');

/** One result for each name, as metrics need: `numjobs` repeats a job's name. */
export function mergeJobs(jobs: JobResult[]): JobResult[] {
  return [...groupBy(jobs, (job) => job.name)].map(([name, copies]) => {
    const all = copies.flatMap(distinctOps);
    const ops: JobResult['ops'] = {};
    for (const op of FIO_OPS) {
      const parts = all.filter(([other]) => other === op).map(([, result]) => result);
      if (parts.length > 0) ops[op] = mergeOps(parts);
    }
    const states = copies.flatMap((job) => job.steadystate ?? []);
    const depths = copies.flatMap((job) => job.latency_target_depth ?? []);
    return {
      name,
      error: copies.find((job) => job.error)?.error ?? 0,
      errors: sum(copies.map((job) => job.errors)),
      ops,
      steadystate: states.find((state) => !state.attained) ?? states[0],
      latency_target_depth: depths.length > 0 ? Math.min(...depths) : undefined,
    };
  });
}

function opSince(now: OpResult, before: OpResult | undefined): OpResult | undefined {
  // fio's counters start again when ramp_time ends.
  const earlier = before && (before.ios ?? 0) <= (now.ios ?? 0) ? before : undefined;
  const seconds = (now.runtime_seconds ?? 0) - (earlier?.runtime_seconds ?? 0);
  if (seconds <= 0) return undefined;
  const ios = (now.ios ?? 0) - (earlier?.ios ?? 0);
  const bytes = now.bytes === undefined ? undefined : now.bytes - (earlier?.bytes ?? 0);
  return {
    ios,
    iops: ios / seconds,
    bytes,
    bytes_per_second: bytes === undefined ? undefined : bytes / seconds,
    runtime_seconds: seconds,
    latency: now.latency && latencySince(now.latency, earlier?.latency),
  };
}

/** What happened between two of fio's cumulative reports, both merged by name. */
export function jobsSince(now: JobResult[], before: JobResult[]): JobResult[] {
  return now.map((job) => {
    const earlier = before.find(({ name }) => name === job.name);
    const ops: JobResult['ops'] = {};
    for (const [name, op] of entriesOf(job.ops)) {
      // While ramp_time lasts fio counts I/O but no latency, and later takes those counts back.
      const change = opSince(op, op.latency && !earlier?.ops[name]?.latency ? undefined : earlier?.ops[name]);
      if (change) ops[name] = change;
    }
    return { name: job.name, error: job.error, errors: Math.max(0, job.errors - (earlier?.errors ?? 0)), ops };
  });
}
