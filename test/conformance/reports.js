import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { percentilesOf } from '../../src/model/latency.ts';
import { diskprobe } from '../rigs/sandbox.js';

export async function reportOf(path) {
  const { code, stdout, stderr } = await diskprobe(['report', '--json', path]);
  assert.equal(code, 0, stderr);
  assert.equal((await diskprobe(['report', path])).code, 0);
  return JSON.parse(stdout);
}

/** The last report in the file, found by fio's indentation and not by the product's scanner. */
function rawReport(path) {
  const text = readFileSync(path, 'utf8')
    .replace(/^\ufeff/, '')
    .replace(/-?\bnan\b(?=,|\s*$)/gm, 'null')
    .replaceAll('\t', ' ');
  const start = [...text.matchAll(/^\{/gm)].at(-1).index;
  return JSON.parse(text.slice(start, text.lastIndexOf('}') + 1));
}

function checkLatency(latency, raw, version, options) {
  const unit = raw.lat_ns || raw.clat_ns ? 1e9 : 1e6;
  const [total, completion = {}] = [raw.lat_ns ?? raw.lat, raw.clat_ns ?? raw.clat];
  const listed = (stats) =>
    Object.entries(stats.percentile ?? {}).filter(([key, value]) => Number(key) > 0 && value > 0);
  if (!total.max && !completion.max) return assert.equal(latency, undefined);
  const isTotal = listed(total).length > 0 || !completion.max || (version < 3.013 && options.lat_percentiles === '1');
  assert.equal(latency.kind, isTotal ? 'total' : 'completion');
  const { mean_seconds: mean, max_seconds: max } = latency.completion ?? latency;
  assert.equal(mean, (isTotal ? total : completion).mean / unit);
  assert.equal(max, (isTotal ? total : completion).max / unit);
  if (latency.completion)
    assert.deepEqual([latency.mean_seconds, latency.max_seconds], [total.mean / unit, total.max / unit]);
  const percentiles = listed(total).length > 0 ? listed(total) : listed(completion);
  const fromBins = latency.bins ? percentilesOf(latency.bins) : {};
  const stated = Object.fromEntries(percentiles.map(([key, value]) => [Number(key), value / unit]));
  // A bin is at most 2% wide. What passes the max by more cannot be.
  const possible = Object.entries({ ...fromBins, ...stated }).filter(([, seconds]) => seconds <= max * 1.02 + 1e-6);
  const capped = possible.map(([key, seconds]) => [key, Math.min(seconds, max)]);
  assert.deepEqual(latency.percentiles, Object.fromEntries(capped));
}

export async function checkReport(path) {
  const raw = rawReport(path);
  const { fio } = await reportOf(path);
  const [, major = 2, minor = 1] = /(\d+)\.(\d+)/.exec(raw['fio version'] ?? '') ?? [];
  const jobs = raw.jobs ?? raw.client_stats;
  assert.deepEqual(
    fio.jobs.map(({ name, error }) => [name, error]),
    jobs.map(({ jobname, error }) => [jobname, error]),
  );
  for (const [index, job] of jobs.entries()) {
    const { ops, steadystate } = fio.jobs[index];
    const options = { ...raw['global options'], ...job['job options'] };
    for (const name of ['read', 'write', 'trim', 'mixed']) {
      const op = job[name];
      assert.equal(
        name in ops,
        Boolean(op?.io_bytes || op?.iops || (op?.lat_ns ?? op?.lat)?.max),
        `${job.jobname} ${name}`,
      );
      if (!ops[name]) continue;
      assert.deepEqual(
        [ops[name].ios, ops[name].iops, ops[name].bytes_per_second],
        [op.total_ios, op.iops, op.bw_bytes ?? op.bw * 1024],
      );
      checkLatency(ops[name].latency, op, Number(major) + minor / 1000, options);
    }
    if (job.sync) checkLatency(ops.sync?.latency, job.sync, Infinity, options);
    assert.equal(steadystate?.attained, job.steadystate && job.steadystate.attained === 1);
  }
  return `${jobs.length} job(s) as fio has them`;
}

/** Holds each job's own lines against the totals that fio prints for its group, and each p99 against the text. */
export async function checkText(path) {
  const text = readFileSync(path, 'utf8');
  const { fio } = await reportOf(path);
  const names = [...text.matchAll(/^(.*): \(groupid=/gm)].map(([, name]) => name);
  assert.deepEqual(
    fio.jobs.map(({ name }) => name),
    names,
  );

  const ops = fio.jobs.flatMap((job) => Object.values(job.ops));
  const totals = [...text.matchAll(/^ +(?:READ|WRITE): .*?(?:aggrb|bw)=([\d.]+)([KM])/gm)];
  const p99s = [...text.matchAll(/percentiles \((.)sec\):.*?99\.00th=\[ *(\d+)/gs)];
  assert.equal(ops.length, totals.length);
  for (const [index, { bytes_per_second: rate, latency }] of ops.entries()) {
    const [, amount, prefix] = totals[index];
    const [, unit, p99] = p99s[index];
    assert.ok(Math.abs(rate / amount / { K: 1024, M: 1024 ** 2 }[prefix] - 1) < 0.01, `bandwidth of op ${index}`);
    const perSecond = { n: 1e9, u: 1e6, m: 1e3 }[unit];
    const max = latency.completion?.max_seconds ?? latency.max_seconds;
    assert.equal(Math.round(latency.percentiles[99] * perSecond), Math.min(Number(p99), Math.round(max * perSecond)));
  }
  return `${names.length} job(s) as fio has them`;
}
