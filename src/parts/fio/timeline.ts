// One interval of a soak's fio, as its timeline keeps it.

import { rounded, type TimelineNews, type TimelineOp } from '../../model/timeline.ts';
import { entriesOf } from '../../util/data.ts';
import type { FioNews } from './metrics.ts';
import { jointOps } from './output/combine.ts';
import type { OpResult } from './output/result.ts';

function figuresOf({ iops, bytes_per_second, bytes, latency }: OpResult): TimelineOp {
  return {
    iops: rounded(iops) ?? 0,
    bytes_per_second: rounded(bytes_per_second),
    bytes,
    p50_seconds: rounded(latency?.percentiles['50']),
    p99_seconds: rounded(latency?.percentiles['99']),
    max_seconds: rounded(latency?.max_seconds),
  };
}

export function timelineNews({ jobs }: FioNews): TimelineNews {
  const active = jobs.flatMap(({ name, ops }) =>
    entriesOf(ops).flatMap(([op, { ios, latency }]) => (ios || latency ? `${op} ${name}` : [])),
  );
  const results = entriesOf(jointOps(jobs));
  const ops = Object.fromEntries(results.map(([op, result]) => [op, figuresOf(result)]));
  const ranSeconds = Object.fromEntries(results.map(([op, result]) => [op, result.runtime_seconds]));
  return { active, ops, ranSeconds };
}
