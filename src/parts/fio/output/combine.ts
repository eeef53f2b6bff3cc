// Sums and differences of job results.
import { cappedAtMax, latencySince, mergeLatencies, percentilesOf } from '../../../model/latency.ts';
import type { FioOp } from '../../../model/task.ts';
import { FIO_OPS } from '../../../model/task.ts';
import { entriesOf, groupBy, sum } from '../../../util/data.ts';
import type { JobResult, OpResult } from './result.ts';

/** How long at least one of the ops was under way. */
function activeSeconds(ops: OpResult[]): number {
  let seconds = 0;
  let coveredTo = 0;
  for (const op of ops.toSorted((a, b) => (a.start_seconds ?? 0) - (b.start_seconds ?? 0))) {
    const { start_seconds: start = 0, runtime_seconds: runtime = 0 } = op;
    seconds += Math.max(0, start + runtime - Math.max(start, coveredTo));
    coveredTo = Math.max(coveredTo, start + runtime);
  }
  return seconds;
}

/** The rate of all the ops together. Rates add up only while their ops run at the same time. */
export function jointRate(ops: OpResult[], key: 'iops' | 'bytes_per_second'): number | undefined {
  if (ops.every((op) => op[key] === undefined)) return undefined;

  const seconds = activeSeconds(ops);
  const shareOf = ({ runtime_seconds: runtime }: OpResult) => (runtime && seconds > 0 ? runtime / seconds : 1);
  return sum(ops.map((op) => (op[key] ?? 0) * shareOf(op)));
}

function mergeOps(ops: OpResult[]): OpResult {
  const total = (key: 'ios' | 'bytes') =>
    ops.some((op) => op[key] !== undefined) ? sum(ops.map((op) => op[key] ?? 0)) : undefined;
  const latency = mergeLatencies(ops.flatMap((op) => op.latency ?? []));
  return {
    ios: total('ios'),
    iops: jointRate(ops, 'iops'),
    bytes: total('bytes'),
    bytes_per_second: jointRate(ops, 'bytes_per_second'),
    runtime_seconds: activeSeconds(ops),
    latency:
      latency &&
      cappedAtMax({ ...latency, percentiles: { ...percentilesOf(latency.bins ?? []), ...latency.percentiles } }),
  };
}

/** The ops that hold each I/O once: `mixed` counts only where it stands in for the others. */
export function distinctOps({ ops }: JobResult): [FioOp, OpResult][] {
  const repeated = ops.read || ops.write || ops.trim;
  return entriesOf(ops).filter(([name]) => name !== 'mixed' || !repeated);
}

export const dataOps = (jobs: JobResult[]): [FioOp, OpResult][] =>
  jobs.flatMap(distinctOps).filter(([op]) => op !== 'sync');

/** Each op of all these jobs together. */
export function jointOps(jobs: JobResult[]): JobResult['ops'] {
  const all = jobs.flatMap(distinctOps);
  const ops: JobResult['ops'] = {};
  for (const op of FIO_OPS) {
    const parts = all.filter(([other]) => other === op).map(([, result]) => result);
    if (parts.length > 0) ops[op] = mergeOps(parts);
  }
  return ops;
}

/** One result for each name, as metrics need: `numjobs` repeats a job's name. */
export function mergeJobs(jobs: JobResult[]): JobResult[] {
  return [...groupBy(jobs, (job) => job.name)].map(([name, copies]) => {
    const states = copies.flatMap((job) => job.steadystate ?? []);
    const depths = copies.flatMap((job) => job.latency_target_depth ?? []);
    return {
      name,
      error: copies.find((job) => job.error)?.error ?? 0,
      errors: sum(copies.map((job) => job.errors)),
      ops: jointOps(copies),
      steadystate: states.find((state) => !state.attained) ?? states[0],
      latency_target_depth: depths.length > 0 ? Math.min(...depths) : undefined,
    };
  });
}

function opSince(now: OpResult, before: OpResult | undefined, elapsed: number): OpResult | undefined {
  // fio's counters start again when ramp_time ends.
  const earlier = before && (before.ios ?? 0) <= (now.ios ?? 0) ? before : undefined;
  const latency = now.latency && latencySince(now.latency, earlier?.latency);
  const ios = (now.ios ?? 0) - (earlier?.ios ?? 0);

  // While a job reads back what it wrote, fio counts the reads but holds their runtime still, and adds it all at the end.
  const ran = (now.runtime_seconds ?? 0) - (earlier?.runtime_seconds ?? 0);
  if (ran <= 0 && ios === 0 && !latency) return undefined;
  const seconds = ran > 0 && ran < elapsed * 1.5 ? ran : elapsed;

  const bytes = now.bytes === undefined ? undefined : now.bytes - (earlier?.bytes ?? 0);
  return {
    ios,
    iops: ios / seconds,
    bytes,
    bytes_per_second: bytes === undefined ? undefined : bytes / seconds,
    runtime_seconds: seconds,
    latency,
  };
}

/** What happened between two of fio's cumulative reports, both merged by name, `elapsed` seconds apart. */
export function jobsSince(now: JobResult[], before: JobResult[], elapsed: number): JobResult[] {
  return now.map((job) => {
    const earlier = before.find(({ name }) => name === job.name);
    const ops: JobResult['ops'] = {};
    for (const [name, op] of entriesOf(job.ops)) {
      // While ramp_time lasts fio counts I/O but no latency, and later takes those counts back.
      const rampEnded = op.latency && !earlier?.ops[name]?.latency;
      const change = opSince(op, rampEnded ? undefined : earlier?.ops[name], elapsed);
      if (change) ops[name] = change;
    }
    return { name: job.name, error: job.error, errors: Math.max(0, job.errors - (earlier?.errors ?? 0)), ops };
  });
}
