import assert from 'node:assert/strict';

/** fio's text rounds to three or four digits, and to whole units of the column. */
export function assertSameJobs(jobs, oracle, { terse = false } = {}) {
  const near = (value, wanted, slack, what) =>
    assert.ok(Math.abs(value - wanted) <= wanted / 100 + slack, `${what}: ${value} is not ${wanted}`);
  const shapeOf = (all) =>
    all.map(({ name, error, ops }) => [name, error, Object.keys(ops).filter((op) => !terse || op !== 'sync')]);
  assert.deepEqual(shapeOf(jobs), shapeOf(oracle));

  for (const [index, { ops }] of jobs.entries()) {
    for (const [name, op] of Object.entries(ops)) {
      const wanted = oracle[index].ops[name];
      // The text does not count fdatasyncs.
      for (const key of name === 'sync' ? [] : ['iops', 'bytes', 'bytes_per_second', 'runtime_seconds']) {
        near(op[key] ?? 0, wanted[key] ?? 0, key.startsWith('bytes') ? 1024 : Number(key === 'iops'), `${name} ${key}`);
      }
      if (!terse && name !== 'sync') assert.equal(op.ios, wanted.ios);

      const grain = wanted.latency.max_seconds > 0.09 && !terse ? 1e-3 : 1e-6;
      near(op.latency.mean_seconds, wanted.latency.mean_seconds, 1e-6, `${name} mean`);
      near(op.latency.max_seconds, wanted.latency.max_seconds, grain, `${name} max`);
      for (const [percentile, seconds] of Object.entries(wanted.latency.percentiles)) {
        near(op.latency.percentiles[percentile], seconds, grain, `${name} p${percentile}`);
      }
    }
  }
}
