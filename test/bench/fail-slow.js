// npm run bench:fail-slow -- DIR: the shipped peer rules, in a real Prometheus, on labelled drives.
// DIR holds latency.csv.gz (host,disk,unix_time,latency,...) and slow-disks.csv (host,disk).
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse } from 'yaml';
import { groupBy } from '../../src/util/data.ts';
import { decodeText } from '../../src/util/text.ts';
import { parseDuration } from '../../src/util/units.ts';
import { RULE_FILES, startPrometheus } from '../rigs/prometheus.js';
import { withSandbox } from '../rigs/sandbox.js';
import { backfill } from './backfill.js';

const STEP = 300;
const folder = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? '');
if (!process.argv[2] || !existsSync(join(folder, 'latency.csv.gz'))) {
  console.error('Usage: npm run bench:fail-slow -- DIR, where DIR holds latency.csv.gz and slow-disks.csv');
  process.exit(2);
}
const rowsOf = (bytes) =>
  decodeText(bytes)
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(',').map((cell) => cell.trim()));
const rows = rowsOf(gunzipSync(readFileSync(join(folder, 'latency.csv.gz')))).filter(
  ([, , , latency]) => Number(latency) > 0,
);
const slow = new Set(rowsOf(readFileSync(join(folder, 'slow-disks.csv'))).map(([host, disk]) => `${host} ${disk}`));
const times = [...new Set(rows.map(([, , time]) => Number(time)))].sort((a, b) => a - b);

/** Each drive as the agent would export it. The data names no models, so all count as one. */
function* exported() {
  const drives = [...groupBy(rows, ([host, disk]) => `${host} ${disk}`).values()].map((drive) =>
    drive.sort((a, b) => a[2] - b[2]),
  );
  const probe = 'task="read-latency",target="disks"';
  const families = [
    [
      'fio_latency_percentile_seconds',
      `${probe},fio_job="read-latency",op="read",percentile="50"`,
      (row) => row[3] / 1e6,
    ],
    ['last_success_timestamp_seconds', probe, (row) => row[2]],
    ['disk_info', 'model="unknown"', () => 1],
  ];
  for (const [name, labels, read] of families) {
    for (const row of drives.flat())
      yield `diskprobe_${name}{job="diskprobe",instance=${JSON.stringify(row[0])},device=${JSON.stringify(row[1])},${labels}} ${read(row)} ${row[2]}`;
  }
}

const rules = RULE_FILES.flatMap((file) => parse(readFileSync(file, 'utf8')).groups.flatMap((group) => group.rules));
/** Prometheus cannot run rules over the past, so each recorded name is replaced by its own expression. */
const inlined = (expr) =>
  expr.replace(/\w+:\w+:\w+/g, (name) => `(${inlined(rules.find(({ record }) => record === name).expr)})`);

/** The drives for which the alert's expression held, with no break, for its whole `for`. */
async function fired(prometheus, rule) {
  const drives = new Set();
  const starts = times.filter((time, index) => !(time - times[index - 1] <= 2 * STEP) || index % 10_000 === 0);
  for (const [index, start] of starts.entries()) {
    const end = times.findLast((time) => time < (starts[index + 1] ?? Infinity));
    for (const { metric, values } of (
      await prometheus.api('query_range', { query: inlined(rule.expr), start, end, step: STEP })
    ).result) {
      let since;
      for (const [at, [time]] of values.entries()) {
        if (time - values[at - 1]?.[0] !== STEP) since = time;
        if (time - since >= parseDuration(rule.for)) drives.add(`${metric.instance} ${metric.device}`);
      }
    }
  }
  return drives;
}

await withSandbox(async (box) => {
  // A scrape would have marked a series stale as soon as it ended.
  const prometheus = await startPrometheus(box, {}, [
    ...backfill(box, exported()),
    `--query.lookback-delta=${STEP - 1}s`,
  ]);
  const flagged = new Set();
  const hits = (drives) => [...drives].filter((drive) => slow.has(drive)).length;
  for (const rule of rules.filter(({ alert }) => alert?.endsWith('Peers'))) {
    const drives = await fired(prometheus, rule);
    console.log(
      `${rule.alert}: fired for ${drives.size} drives, ${hits(drives)} of them among the ${slow.size} labelled slow`,
    );
    for (const drive of drives) flagged.add(drive);
  }
  console.log(
    `precision=${(hits(flagged) / (flagged.size || 1)).toFixed(2)} recall=${(hits(flagged) / (slow.size || 1)).toFixed(2)}`,
  );
});
