// What people keep of fio's output, made by the real fio, with its JSON of the same run as the oracle.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { LogReader } from '../../../src/parts/fio/saved/log.ts';
import { readSaved } from '../../../src/report/read.ts';
import { reportView } from '../../../src/views/html/run-view.ts';
import { sectionsOf } from '../../../src/views/sections.ts';
import { drawSections } from '../../../src/views/terminal/draw.ts';
import { assertSameJobs } from '../../rigs/formats.js';
import { Sandbox, sh } from '../../rigs/sandbox.js';
import { fc, SAVED_AS } from '../../rigs/unit.js';

let box;
let plain;
let count = 0;

/** One run's output, whole and in each format. */
function fio(flags, formats = 'normal,json,terse') {
  const all = sh(
    'fio',
    `--output-format=${formats}`,
    `--filename=${box.path('own')}`,
    '--size=1m',
    ...flags.split(' '),
  );
  const json = /^\{.*^\}/ms.exec(all)?.[0];
  const terse = all.match(/^\d;fio.*/gm)?.join('\n');
  return { all, json, terse, text: all.replace(json, '').replace(/^\d;fio.*/gm, '') };
}

const read = (content, name = `saved-${count++}`) => readSaved([box.write(name, content)]);
const jobsIn = (content) => read(content).fio.jobs;
const shown = (content) => drawSections(sectionsOf(read(content))).join('\n');

beforeAll(() => {
  box = new Sandbox();
  plain = fio('--name=a --rw=randrw');
});
afterAll(() => box.close());

test.each([
  '--name=a:b;c --rw=randrw --fsync=8 --terse-version=5',
  '--name=a --rw=write --fdatasync=8 --numjobs=2 --name=b --stonewall --terse-version=4',
  '--name=a --rw=randread --numjobs=2 --group_reporting --percentile_list=50:99.99',
  '--name=a --rw=rw --unified_rw_reporting=mixed',
  '--name=a --kb_base=1000 --bs=4096 --unit_base=1 --ioengine=libaio --direct=1',
])('text and terse give the jobs of the JSON for %s', (flags) => {
  const { all, json, text, terse } = fio(flags);
  assertSameJobs(jobsIn(text), jobsIn(json));
  assertSameJobs(jobsIn(terse), jobsIn(json), { terse: true });
  expect(read(all).fio).toEqual(read(json).fio);
});

test("the text of 2.x, whose KB are 1024 bytes, and steadystate's line", () => {
  const [job] = jobsIn(`old: (groupid=0, jobs=1): err= 5 (file:io_u.c:1, func=io_u error): pid=7: Fri Jun 19 2015
  read : io=8.0MB, bw=4096KB/s, iops=1024, runt=  2000msec
    clat (usec): min=14, max=1935.4K, avg=900.50, stdev=1.00
    clat percentiles (msec):
     | 50.00th=[    1], 99.00th=[   12]
     issued    : total=r=2048/w=0/d=0, short=r=0/w=0/d=0
  steadystate  : attained=no, bw=4096KiB/s (4194kB/s), iops=1024, iops slope=-3.500%`);
  expect(job).toMatchObject({
    error: 5,
    ops: {
      read: {
        ios: 2048,
        bytes: 8 << 20,
        bytes_per_second: 4 << 20,
        latency: { max_seconds: 1.9354, percentiles: { 99: 0.012 } },
      },
    },
    steadystate: { attained: false, metric: 'iops_slope', unit: 'percent', criterion: -3.5, mean_iops: 1024 },
  });
});

test.each([
  [
    'attained=yes, bw=4096KiB/s (4194kB/s), iops=1024, iops slope=0.500%',
    'The job "a" settled after 7 s at 1,024 IOPS: IOPS rose by 0.5% a second.',
  ],
  [
    'attained=no, bw=4096KiB/s (4194kB/s), iops=1024, iops slope=-3.500%',
    'The job "a" did not settle, and averaged 1,024 IOPS: IOPS fell by 3.5% a second.',
  ],
])('steadystate with %s is told in a sentence', (line, sentence) => {
  const text = `a: (groupid=0, jobs=1): err= 0: pid=7: Sun Mar  1 02:00:00 2026
  read: IOPS=1024, BW=4096KiB/s (4194kB/s)(28.0MiB/7000msec)
  steadystate  : ${line}`;
  expect(shown(text)).toContain(sentence);
});

test("the text that comes with normal,json is not shown as fio's stderr", () => {
  const { all, json } = fio('--name=a --rw=randread', 'normal,json');
  expect(shown(all)).toBe(shown(json));
});

describe.each(['json', 'text', 'terse'])('%s', (format) => {
  const prefixed = (prefix) => (text) => text.replace(/^/gm, (_, at) => prefix(at));
  test.each(
    Object.entries({
      ...SAVED_AS,
      'a timestamp': prefixed((at) => `2026-03-01T02:00:00.${at}Z `),
      "a pod's name": prefixed(() => '[pod/fio-7d9f/fio] '),
      "a journal's fields": prefixed((at) => `Mar  1 02:00:0${at % 10} host fio[12]: `),
      'text before it on its line': (text) => `fio: a warning${text}`,
    }),
  )('is read with %s', (_name, change) => {
    expect(jobsIn(change(plain[format]))).toEqual(jobsIn(plain[format]));
  });

  test('never crashes a reader or a page, however it is damaged', () => {
    const edit = fc.tuple(
      fc.nat(),
      fc.nat(300),
      fc.oneof(fc.string(), fc.constantFrom('\n', '9'.repeat(400), '9'.repeat(305), '0', '-1', ';', '{')),
    );
    fc.assert(
      fc.property(fc.array(edit, { maxLength: 6 }), (edits) => {
        const apply = (text, [at, length, put]) =>
          text.slice(0, at % text.length) + put + text.slice((at % text.length) + length);
        const { fio: report, failures } = read(edits.reduce(apply, plain[format]), 'damaged');
        expect(reportView({ fio: report }).markup + failures).not.toMatch(/NaN|Infinity|Cannot read|not a function/);
      }),
    );
  });
});

test('a percentile or a figure that fio cannot have written is left out', () => {
  const report = JSON.parse(plain.json);
  const { read: op } = report.jobs[0];
  op.clat_ns.percentile = { 50: 1000, 101: 2000, ['9'.repeat(400)]: 3000 };
  op.iops = 1e300;

  const [{ ops }] = jobsIn(JSON.stringify(report));
  expect([ops.read.latency.percentiles, ops.read.iops]).toEqual([{ 50: 1e-6 }, undefined]);
});

test('JSON on one line is read after other text', () => {
  expect(jobsIn(`12:00 {pod} ${JSON.stringify(JSON.parse(plain.json))}`)).toEqual(jobsIn(plain.json));
});

test('several runs in one note are all shown, and the reports of one run once', () => {
  const again = () => fio('--name=a --rw=randrw --runtime=200ms --time_based');
  const [second, third] = [again(), again()];
  for (const format of ['json', 'text']) {
    expect(jobsIn(`before:\n${second[format]}\nafter:\n${third[format]}`)).toHaveLength(2);
    const reports = fio('--name=a --runtime=1 --time_based --status-interval=300ms', format.replace('text', 'normal'));
    expect(jobsIn(reports.all).map(({ ops }) => ops.read.runtime_seconds >= 1)).toEqual([true]);
  }
  expect(jobsIn(`${plain.json}\n${second.text}`)).toHaveLength(2);
  expect(jobsIn(`${second.json.slice(0, 900)}\n${third.json}`)).toEqual(jobsIn(third.json));
  expect(jobsIn(`${second.text.replace(/^/gm, '1700000000.1 ')}\n${plain.terse}`)).toHaveLength(2);

  const larger = JSON.parse(third.json);
  larger.jobs[0].read.io_bytes *= 2;
  expect(jobsIn(`${JSON.stringify(larger)}\n${third.text}`)).toHaveLength(2);
});

test("a job's own percentiles are shown with the usual ones", () => {
  const { all } = fio('--name=a --percentile_list=50:99:99.99', 'json+');
  const [, head, row] = shown(all).split('\n');
  expect([head.trim().split(/\s+/).slice(-6), row.includes(' - ')]).toEqual([
    ['p50', 'p90', 'p99', 'p99.9', 'p99.99', 'max'],
    false,
  ]);
});

describe('a log', () => {
  test.each([0, 200])('gives the figures of its run, at log_avg_msec=%i', (averaged) => {
    const logs = ['lat', 'iops', 'bw'].map((kind) => `--write_${kind}_log=${box.path(`log${averaged}`)}`).join(' ');
    const [{ ops }] = jobsIn(
      fio(`--name=a --rate_iops=500 --runtime=1 --time_based --lat_percentiles=1 --log_avg_msec=${averaged} ${logs}`)
        .json,
    );

    const meanOf = (kind) => readSaved([box.path(`log${averaged}_${kind}.1.log`)]).fio_logs[0].mean;
    const ratios = [meanOf('iops') / ops.read.iops, meanOf('bw') / ops.read.bytes_per_second];
    expect(ratios).toEqual([expect.closeTo(1, 0.5), expect.closeTo(1, 0.5)]);
    if (!averaged) expect(meanOf('lat') / ops.read.latency.mean_seconds).toBeCloseTo(1, 2);
  });

  test('shows a stall as a time with no I/O', () => {
    const rows = [0, 50, 2000, 2050, 2100].map((ms) => `${ms}, 1, 0, 4096, 0`).join('\n');
    expect(read(rows, 'a_iops.1.log').fio_logs[0].points.map(([, iops]) => iops)).toEqual([20, 0, 0, 20]);
  });

  test('needs its name to say what it is of', () => {
    expect(read(readFileSync(box.path('log0_bw.1.log'))).failures).toEqual([expect.stringContaining('job_bw.log')]);
  });

  test('of any rows stays small, and keeps their count and peak', () => {
    const row = fc.tuple(fc.nat(2 ** 31 - 1), fc.nat());
    fc.assert(
      fc.property(fc.array(row, { minLength: 1, maxLength: 2000, size: 'max' }), (rows) => {
        const log = new LogReader('a_lat.log');
        for (const [ms, nanos] of rows) log.read(`${ms}, ${nanos}, 1, 4096`);
        const [series] = log.finish();
        const peak = Math.max(...rows.map(([, nanos]) => nanos)) / 1e9;
        expect([series.points.length <= 300, series.rows, series.latency.max_seconds]).toEqual([
          true,
          rows.length,
          peak,
        ]);
        expect(reportView({ fio_logs: [series] }).markup).not.toMatch(/NaN|Infinity/);
      }),
      { numRuns: 40 },
    );
  });
});
