// Saved output whose figures, taken as they stand, would flatter a disk or cannot be.
import { describe, expect, test } from 'vitest';
import { readSaved } from '../../src/report/read.ts';
import { reportView } from '../../src/views/html/run-view.ts';
import { sectionsOf } from '../../src/views/sections.ts';
import { drawSections } from '../../src/views/terminal/draw.ts';
import { execute } from '../rigs/sandbox.js';
import { sandbox } from '../rigs/unit.js';

const read = (content, name = 'saved') => readSaved([sandbox().write(name, content)]);
const shown = (saved) => drawSections(sectionsOf(saved)).join('\n');

const stats = (mean, max, percentile) => ({ N: 100, min: 1, mean, max, percentile });
const opOf = (more) => ({ total_ios: 100, io_bytes: 409_600, iops: 100, bw_bytes: 409_600, runtime: 1000, ...more });
const report = (ops) => JSON.stringify({ 'fio version': 'fio-3.33', jobs: [{ jobname: 'a', error: 0, ...ops }] });
const readOf = (clat_ns, lat_ns = stats(clat_ns.mean, clat_ns.max)) =>
  read(report({ read: opOf({ clat_ns, lat_ns }) }));

describe('a wait in submission', () => {
  const completion = stats(40e3, 600e3, { '50.000000': 38e3 });

  test('is in the mean and max, and the percentiles are said to lack it', () => {
    const saved = readOf(completion, stats(7e6, 15e6));
    expect(saved.fio.jobs[0].ops.read.latency).toMatchObject({
      mean_seconds: 0.007,
      max_seconds: 0.015,
      percentiles: { 50: 38e-6 },
      completion: { mean_seconds: 40e-6, max_seconds: 600e-6 },
    });
    expect(shown(saved)).toMatch(/completion/);
    expect(JSON.stringify(reportView(saved))).toMatch(/completion/);
  });

  test('that is small changes nothing', () => {
    const { latency } = readOf(completion, stats(42e3, 610e3)).fio.jobs[0].ops.read;
    expect([latency.mean_seconds, latency.completion]).toEqual([40e-6, undefined]);
  });
});

describe('a gap in a log', () => {
  const rows = (times, value) => times.map((ms) => `${ms}, ${value}, 1, 0, 0\n`).join('');
  const steps = (from, count, ms) => Array.from({ length: count }, (_, index) => from + (index + 1) * ms);

  test('of rates counts as zeros', () => {
    const [log] = read(rows([...steps(0, 10, 100), ...steps(3000, 10, 100)], 300), 'a_iops.1.log').fio_logs;
    expect(log).toMatchObject({ mean: 150, stops: [{ at_seconds: 1, seconds: 2 }] });
    expect(shown({ fio_logs: [log], runs: [] })).toMatch(/from 0 to 300/);
  });

  test('of latencies is told as a stop', () => {
    const saved = read(rows([...steps(0, 300, 2), ...steps(20_600, 300, 2)], 50_000), 'a_lat.1.log');
    expect(saved.fio_logs[0].stops).toEqual([{ at_seconds: 0.6, seconds: 20 }]);
    expect(shown(saved)).toMatch(/20 s/);
  });

  test('is found where most gaps are stops', () => {
    const [log] = read(rows([1000, 2000, ...steps(0, 6, 10_000)], 150), 'a_iops.1.log').fio_logs;
    expect([Math.round(log.mean), log.stopped_seconds]).toEqual([20, 52]);
  });

  test('that jobs share is a stop only while all of them stand still', () => {
    const jobStoppedUntil = (ms) => rows([...steps(0, 10, 100), ...steps(ms, (6000 - ms) / 100, 100)], 300);
    const [log] = read(jobStoppedUntil(3000) + jobStoppedUntil(5000), 'a_iops.log').fio_logs;
    expect(log.stops).toEqual([{ at_seconds: 1, seconds: 2 }]);
  });

  test('before the first row is told', () => {
    expect(shown(read(rows(steps(20_000, 10, 1000), 100), 'a_iops.1.log'))).toContain('rows only from 21 s to 30 s');
    expect(shown(read(rows(steps(0, 3, 1000), 100), 'a_iops.1.log'))).not.toContain('rows only');
  });

  test('is not seen in jitter', () => {
    const times = steps(0, 50, 100).map((ms, index) => ms + (index % 3) * 10);
    const [{ mean, stops }] = read(rows(times, 300), 'a_iops.1.log').fio_logs;
    expect([mean, stops]).toEqual([300, undefined]);
  });
});

describe('a figure that cannot be', () => {
  test('is worked out, for a mixed row of zeros', () => {
    const mixed = opOf({ total_ios: 200, io_bytes: 0, iops: 0, bw_bytes: 0, lat_ns: stats(1e3, 2e3) });
    const { ops } = read(report({ read: opOf(), write: opOf(), mixed })).fio.jobs[0];
    expect(ops.mixed).toMatchObject({ iops: 200, bytes_per_second: 819_200 });
  });

  test("is the max, for a percentile in the max's own bin", () => {
    const [job] = readOf(stats(1e5, 1e6, { '99.900000': 1.004e6 })).fio.jobs;
    expect([job.ops.read.latency.percentiles, job.doubts]).toEqual([{ 99.9: 0.001 }, undefined]);
  });

  test.each([
    [stats(1e5, 1e6, { '50.000000': 9e4, '99.900000': 5.1234e6 }), { 50: 9e-5 }, /from p99.9 on.*pass its max, 1 ms/],
    [stats(1e5, 1e6, { '50.000000': 9e5, '99.000000': 1e5 }), {}, /they do not rise/],
    [stats(9.1234e6, 1e6, { '50.000000': 9e4 }), undefined, /mean.*is above their max/],
  ])('is left out with its reason (%#)', (completion, percentiles, reason) => {
    const saved = readOf(completion);
    expect(saved.fio.jobs[0].ops.read.latency?.percentiles).toEqual(percentiles);
    expect(shown(saved).replace(/\s+/g, ' ')).toMatch(reason);
  });
});

test.each([
  ['--ioengine=no-such-engine', /no-such-engine: cannot open/],
  ['--directory=missing', /No such file or directory/],
  ['--filename=file --direct=1 --bs=1001', /Invalid argument/],
])("a run that failed for %s is told with fio's own error", async (flags, cause) => {
  const { stdout, stderr } = await execute('fio', ['--name=a', '--size=1m', ...flags.split(' ')], {
    cwd: sandbox().dir,
  });
  const { warnings, failures } = read(stderr + stdout);
  expect([...warnings, ...failures]).toEqual([expect.stringMatching(cause)]);
});
