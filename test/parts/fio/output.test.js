import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { percentileOf } from '../../../src/model/latency.ts';
import { jobsSince, mergeJobs } from '../../../src/parts/fio/output/combine.ts';
import { DocumentSplitter } from '../../../src/parts/fio/output/documents.ts';
import { judgeRun } from '../../../src/parts/fio/output/limits.ts';
import { readReport } from '../../../src/parts/fio/output/parse.ts';
import { versionRank } from '../../../src/parts/fio/output/result.ts';
import { readIolog, writeIolog } from '../../../src/parts/fio/run/iolog.ts';
import { timesSyncs } from '../../../src/parts/fio/run/version.ts';
import { readSaved } from '../../../src/report/read.ts';
import { sh, withSandbox } from '../../rigs/sandbox.js';
import { fc, SAVED_AS, sandbox } from '../../rigs/unit.js';

const fio = (...options) =>
  withSandbox((box) =>
    sh('fio', '--output-format=json+', '--name=j', `--filename=${box.path('file')}`, '--size=1m', ...options),
  );

function reports(...pieces) {
  const found = [];
  const splitter = new DocumentSplitter((document) => found.push(readReport(document)));
  for (const piece of pieces) splitter.push(piece);
  return found;
}
const jobOf = (version, job, globals) =>
  readReport({ 'fio version': `fio-${version}`, 'global options': globals, jobs: [{ jobname: 'j', ...job }] }).jobs[0];

describe("the installed fio's output", () => {
  let text;
  beforeAll(async () => {
    text = await fio('--rw=rw', '--fdatasync=1', '--lat_percentiles=1', '--numjobs=2');
  });

  test('gives its own numbers, in base units', () => {
    const { read, sync } = JSON.parse(text).jobs[0];
    const { ops } = reports(text)[0].jobs[0];
    expect(ops.read).toMatchObject({
      ios: read.total_ios,
      iops: read.iops,
      bytes_per_second: read.bw_bytes,
      latency: { kind: 'total' },
    });
    const { percentiles, bins, max_seconds: max } = ops.read.latency;
    expect(percentiles['99.9']).toBe(Math.min(read.lat_ns.percentile['99.900000'], read.lat_ns.max) / 1e9);
    expect(percentiles[90]).toBe(Math.min(percentileOf(bins, 90), max));
    expect(ops.sync.ios).toBe(sync.lat_ns.N);
    expect(ops.trim).toBeUndefined();
  });

  test('merges jobs of one name', () => {
    const { jobs } = reports(text)[0];
    expect(mergeJobs(jobs)).toMatchObject([
      { ops: { read: { latency: { count: jobs[0].ops.read.ios + jobs[1].ops.read.ios } } } },
    ]);
  });

  test('is found after warnings, however it is cut into pieces', () => {
    const noisy = `fio: a warning {with a brace\n${text}\n`;
    fc.assert(
      fc.property(fc.nat(noisy.length), (at) => {
        expect(reports(noisy.slice(0, at), noisy.slice(at))).toEqual(reports(text));
      }),
      { numRuns: 30 },
    );
  });

  test.each(Object.keys(SAVED_AS))('is read when saved with %s', (form) => {
    expect(readSaved([sandbox().write('é: a.json', SAVED_AS[form](text))]).fio.jobs).toEqual(reports(text)[0].jobs);
  });

  test('is read when its numbers have become text', () => {
    const quoted = JSON.stringify(JSON.parse(text), (_key, value) =>
      typeof value === 'number' ? String(value) : value,
    );
    expect(reports(quoted)).toEqual(reports(text));
  });

  test('never yields NaN or a crash when damaged', () => {
    const junk = fc.constantFrom('', '"', '}', '{', '-nan', 'null', '[', '\\', '1e999', '-1');
    fc.assert(
      fc.property(fc.nat(text.length), fc.nat(12), junk, (at, length, insert) => {
        JSON.stringify(reports(text.slice(0, at) + insert + text.slice(at + length)), (_key, value) => {
          if (typeof value === 'number') expect(value).not.toBeNaN();
          return value;
        });
      }),
      { numRuns: 100 },
    );
  });
});

test('status reports become intervals that add up', async () => {
  const all = reports(await fio('--time_based', '--runtime=2500ms', '--rate_iops=200', '--status-interval=1')).map(
    ({ jobs }) => mergeJobs(jobs),
  );
  const counts = all.map((jobs, index) => jobsSince(jobs, all[index - 1] ?? [], 1)[0].ops.read?.latency?.count ?? 0);
  expect(counts.length).toBeGreaterThan(2);
  expect(counts.reduce((a, b) => a + b)).toBe(all.at(-1)[0].ops.read.latency.count);
});

test('latency that was not measured is absent, and mixed I/O counts once', async () => {
  expect(reports(await fio('--gtod_reduce=1'))[0].jobs[0].ops.read).toMatchObject({ ios: 256, latency: undefined });
  expect(Object.keys(mergeJobs(reports(await fio('--unified_rw_reporting=both'))[0].jobs)[0].ops)).toEqual(['read']);
});

test('a steadystate window that never filled has no criterion or means', async () => {
  const { steadystate } = reports(
    await fio('--time_based', '--runtime=1500ms', '--rate_iops=100', '--ss=iops:5%', '--ss_dur=10'),
  )[0].jobs[0];
  expect(steadystate).toMatchObject({
    attained: false,
    limit: 5,
    unit: 'percent',
    criterion: undefined,
    mean_iops: undefined,
  });
});

test('bare nan, raw tabs, duplicate keys and client mode', () => {
  const [report] = reports(
    '{"client_stats":[{"jobname":"x","jobname":"a\tb nan","steadystate":{"ss":"iops_slope:5%","attained":1,"criterion":"-nan%","slope":-nan}}]}',
  );
  expect(report.jobs[0]).toMatchObject({ name: 'a\tb nan', steadystate: { attained: true, criterion: undefined } });
});

test('old versions: microseconds, KiB, and total latency filed under clat', () => {
  const clat = { max: 900, mean: 200, percentile: { '50.000000': 150, '0.00': 0 } };
  const old = jobOf('2.2.5', {
    read: { io_bytes: 8, bw: 4, iops: 1, total_ios: 2, clat, lat: { max: 950, mean: 210 } },
  }).ops.read;
  expect(old).toMatchObject({
    bytes: 8192,
    bytes_per_second: 4096,
    latency: { kind: 'completion', mean_seconds: 0.0002 },
  });
  expect(old.latency.percentiles).toEqual({ 50: 0.00015 });
  const read = { io_bytes: 8192, io_kbytes: 8, clat_ns: clat, lat_ns: { max: 950, mean: 210 } };
  expect(jobOf('3.7', { read }, { lat_percentiles: '1' }).ops.read.latency).toMatchObject({
    kind: 'total',
    mean_seconds: 2.1e-7,
    percentiles: { 50: 1.5e-7 },
  });
});

test.each([
  ['', /empty/],
  ['{"jobs":[{"jobname"', /cut off/],
  ['Starting 1 process\n', /ends before its results/],
  [`{"a":${'['.repeat(1000)}`, /nests deeper/],
])('a saved file that is no report names its fault (%#)', (content, message) => {
  expect(readSaved([sandbox().write('file', content)]).failures).toEqual([expect.stringMatching(message)]);
});

test('a replayed log names only the scratch file, and stays inside it', () => {
  const box = sandbox();
  let run = 0;
  const entry = fc.tuple(
    fc.constantFrom('read', 'write'),
    fc.nat(2 ** 30).map((n) => n * 513),
    fc.nat(1 << 26),
  );
  fc.assert(
    fc.property(fc.array(entry, { minLength: 1 }), (entries) => {
      const source = box.write(
        'in',
        `fio version 2 iolog\n${entries.map((words) => `/dev/sda ${words.join(' ')}`).join('\n')}`,
      );
      const out = box.path(`out-${run++}`);
      writeIolog(out, { file: 'data.0', bytes: 1 << 20, speed: 1 }, (onIo) => readIolog(source, onIo));
      const lines = readFileSync(out, 'utf8')
        .trim()
        .split('\n')
        .slice(1)
        .map((line) => line.split(' '));
      const ios = lines.filter(([, action]) => action === 'read' || action === 'write');
      return (
        ios.length === entries.length &&
        lines.every(([file]) => file === 'data.0') &&
        ios.every(([, , at, bytes]) => Number(at) + Number(bytes) <= 1 << 20)
      );
    }),
    { numRuns: 100 },
  );
});

test.each([
  ['3.1', undefined],
  ['3.7', 44],
  ['3.16', 44],
  ['3.42', 44],
])('the sync job as fio %s gets it gives %s syncs, and a limit on none never passes', (version, syncs) => {
  const [fio] = reports(readFileSync(`test/fixtures/fio/sync-${version}.json`, 'utf8'));
  const { sync } = fio.jobs[0].ops;
  expect([sync?.ios, sync && sync.latency.percentiles[99] > 0]).toEqual([syncs, syncs && true]);
  expect(timesSyncs(versionRank(version))).toBe(syncs !== undefined);

  const passes = (p99) => judgeRun({ op: 'sync', p99 }, { fio }, { outcome: 'success' }).passed;
  expect([passes(1e-6), passes(10)]).toEqual([false, syncs !== undefined]);
});

test('a percentile that fio left out meets no limit, though the mean is there', () => {
  const [fio] = reports(readFileSync('test/fixtures/fio/sync-3.16-total-latency.json', 'utf8'));
  expect(judgeRun({ op: 'sync', p99: 10 }, { fio }, { outcome: 'success' }).failures).toEqual([
    expect.stringMatching(/sync p99 .* was not measured/),
  ]);
});
