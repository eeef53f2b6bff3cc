import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { reportOf } from './reports.js';

/** Where the report of the traced fio run lies beside a trace, the trace must account for its I/O. */
export async function checkTrace(path) {
  const base = path.replace(/\.blktrace\.0$/, '');
  const { trace } = await reportOf(base);
  const [{ ops, unpaired }] = trace.devices;
  if (existsSync(`${base}.fio.json`)) {
    const { jobs } = (await reportOf(`${base}.fio.json`)).fio;
    const total = (op, key) => jobs.reduce((sum, job) => sum + (job.ops[op]?.[key] ?? 0), 0);
    for (const op of ['read', 'write'])
      assert.deepEqual([ops[op]?.queued ?? 0, ops[op]?.bytes ?? 0], [total(op, 'ios'), total(op, 'bytes')], op);
    assert.deepEqual([ops.flush?.completed ?? 0, unpaired, trace.dropped], [total('sync', 'ios'), 0, 0]);
    for (const op of Object.values(ops)) assert.deepEqual([op.d2c.count, op.q2c.count], [op.completed, op.completed]);
  }
  const describe = ([name, op]) =>
    `${name} ${op.queued} queued, ${op.merged} merged, ${op.completed} completed, D2C ${(op.d2c?.mean_seconds * 1e3).toFixed(6)} ms`;
  return `${Object.entries(ops).map(describe).join('; ')}; ${unpaired} unpaired, ${trace.dropped} dropped`;
}
