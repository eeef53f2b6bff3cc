// Holds a job's figures against each other. A wrong one is worked out from the others, or left out with the reason.

import { cappedAtMax, type Latency } from '../../../model/latency.ts';
import { entriesOf, sum } from '../../../util/data.ts';
import { formatSeconds } from '../../../util/format.ts';
import type { JobResult, OpResult } from './result.ts';

/** A percentile is the middle of a bin, and the text rounds it to its column's unit, so it may pass the max by this much. */
const BIN_ERROR = 1.02;
const ROUNDING_SECONDS = [1e-3, 1e-6];
/** fio's last bin takes in all that is slower. */
const LAST_BIN_SECONDS = 17;

function mayExceed(seconds: number, max: number): boolean {
  const grain = ROUNDING_SECONDS.find((unit) => Math.abs(seconds / unit - Math.round(seconds / unit)) < 1e-6) ?? 0;
  return seconds <= max * BIN_ERROR + Math.max(grain, 1e-6);
}

function checkedLatency(latency: Latency, tell: (doubt: string) => void): Latency | undefined {
  const { percentiles } = latency;
  const { mean_seconds: mean, max_seconds: max } = latency.completion ?? latency;
  if (!mayExceed(mean, max)) {
    tell(
      `its latencies are left out, since their mean, ${formatSeconds(mean)}, is above their max, ${formatSeconds(max)}`,
    );
    return undefined;
  }

  const rising = Object.entries(percentiles).sort(([a], [b]) => Number(a) - Number(b));
  const values = rising.map(([, seconds]) => seconds);
  const falls = values.some((seconds, index) => seconds < (values[index - 1] ?? 0) / BIN_ERROR);
  if (falls) {
    tell('its percentiles are left out, since they do not rise');
    return { ...latency, percentiles: {} };
  }

  const possible = rising.filter(([, seconds]) => mayExceed(seconds, max));
  const [tooHigh] = rising[possible.length] ?? [];
  if (tooHigh)
    tell(`from p${tooHigh} on, its percentiles are left out, since they pass its max, ${formatSeconds(max)}`);

  const [topped] = possible.find(([, seconds]) => seconds >= LAST_BIN_SECONDS && max > seconds * BIN_ERROR) ?? [];
  if (topped) tell(`from p${topped} on, its percentiles are only floors, since fio counts none beyond 17.1 s`);
  return cappedAtMax({ ...latency, percentiles: Object.fromEntries(possible) });
}

/** Some versions of fio print zeros for the amounts of `mixed`. */
function withRates(op: OpResult, parts: OpResult[]): OpResult {
  const { ios, runtime_seconds: seconds } = op;
  const bytes = op.bytes || sum(parts.map((part) => part.bytes ?? 0));
  if (!seconds) return { ...op, bytes };

  const iops = op.iops === 0 && ios && bytes > 0 ? ios / seconds : op.iops;
  return { ...op, bytes, iops, bytes_per_second: op.bytes_per_second || bytes / seconds };
}

export function checkedJob(job: JobResult): JobResult {
  const doubts: string[] = [];
  const parts = [job.ops.read, job.ops.write, job.ops.trim].filter((op) => op !== undefined);

  const ops = entriesOf(job.ops).map(([name, op]) => {
    const latency = op.latency && checkedLatency(op.latency, (doubt) => doubts.push(`${name}: ${doubt}`));
    return [name, { ...(name === 'sync' ? op : withRates(op, name === 'mixed' ? parts : [])), latency }];
  });
  return { ...job, ops: Object.fromEntries(ops), doubts: doubts.length > 0 ? doubts : undefined };
}
