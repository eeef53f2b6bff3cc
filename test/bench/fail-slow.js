// npm run bench:fail-slow -- DIR: labelled drives through the agent's own traffic judge, and the
// series that it exports for them through the shipped peer rules, in a real Prometheus.
// DIR holds latency.csv.gz (host,disk,unix_time,latency,throughput) and slow-disks.csv (host,disk).
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse } from 'yaml';
import { DiskHealth } from '../../src/detect/disk-health.ts';
import { TrafficFeed } from '../../src/detect/traffic-feed.ts';
import { countersOf } from '../../src/model/counters.ts';
import { TRAFFIC_METRICS } from '../../src/serve/metrics/verdict-metrics.ts';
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

/**
 * The counters that would give a row. The data has no request size or op, so all are 4 KiB reads, for
 * which the judge has no floor in absolute time; and no busy time, so queueing excuses nothing.
 */
function windowOf([, , , latency, throughput]) {
  const bytes = throughput * STEP;
  const ios = bytes / 4096;
  const read = { ios, bytes, seconds: (ios * latency) / 1e6 };
  return { seconds: STEP, counters: countersOf({ read }) };
}

/** Whether the judge ever flags the drive, and each sample that the agent exports for it. */
function replay(drive) {
  const health = new DiskHealth();
  const feed = new TrafficFeed(health);
  const samples = [];
  let flagged = false;

  for (const row of drive.toSorted((a, b) => a[2] - b[2])) {
    const traffic = feed.add(windowOf(row), STEP, row[2] * 1000).filter(({ op }) => op === 'read');
    flagged ||= health.level > 0;

    for (const { name, collect } of TRAFFIC_METRICS)
      collect({ traffic }, (value) => samples.push([name, value, row[2]]));
    samples.push(['disk_info', 1, row[2]]);
  }
  return {
    flagged,
    samples: groupBy(
      samples.filter(([, value]) => value !== undefined),
      ([name]) => name,
    ),
  };
}

const drives = [...groupBy(rows, ([host, disk]) => `${host} ${disk}`)].map(([key, drive]) => ({
  key,
  ...replay(drive),
}));

/** The data names no models, so all count as one. */
function* exported() {
  for (const name of [...TRAFFIC_METRICS.map((metric) => metric.name), 'disk_info']) {
    const own = name === 'disk_info' ? 'model="unknown"' : 'task="read-latency",target="disks",op="read"';
    for (const { key, samples } of drives) {
      const [host, disk] = key.split(' ').map((word) => JSON.stringify(word));
      const series = `diskprobe_${name}{job="diskprobe",instance=${host},device=${disk},${own}}`;
      for (const [, value, time] of samples.get(name) ?? []) yield `${series} ${value} ${time}`;
    }
  }
}

const rules = RULE_FILES.flatMap((file) => parse(readFileSync(file, 'utf8')).groups.flatMap((group) => group.rules));
/** Prometheus cannot run rules over the past, so each recorded name is replaced by its own expression. */
const inlined = (expr) =>
  expr.replace(/\w+:\w+:\w+/g, (name) => `(${inlined(rules.find(({ record }) => record === name).expr)})`);

/** The drives for which the alert's expression held, with no break, for its whole `for`. */
async function fired(prometheus, rule) {
  const named = new Set();
  const starts = times.filter((time, index) => !(time - times[index - 1] <= 2 * STEP) || index % 10_000 === 0);
  for (const [index, start] of starts.entries()) {
    const end = times.findLast((time) => time < (starts[index + 1] ?? Infinity));
    for (const { metric, values } of (
      await prometheus.api('query_range', { query: inlined(rule.expr), start, end, step: STEP })
    ).result) {
      let since;
      for (const [at, [time]] of values.entries()) {
        if (time - values[at - 1]?.[0] !== STEP) since = time;
        if (time - since >= parseDuration(rule.for)) named.add(`${metric.instance} ${metric.device}`);
      }
    }
  }
  return named;
}

await withSandbox(async (box) => {
  // A scrape would have marked a series stale as soon as it ended.
  const prometheus = await startPrometheus(box, {}, [
    ...backfill(box, exported()),
    `--query.lookback-delta=${STEP - 1}s`,
  ]);
  const hits = (keys) => [...keys].filter((key) => slow.has(key)).length;
  const flagged = new Set(drives.filter((drive) => drive.flagged).map(({ key }) => key));
  const healthy = drives.length - slow.size;
  console.log(
    `The traffic judge flags ${flagged.size - hits(flagged)} of the ${healthy} healthy drives, and ${hits(flagged)} of the slow`,
  );

  for (const rule of rules.filter(({ alert }) => alert?.endsWith('Peers'))) {
    const named = await fired(prometheus, rule);
    console.log(
      `${rule.alert}: fired for ${named.size} drives, ${hits(named)} of them among the ${slow.size} labelled slow`,
    );
    for (const key of named) flagged.add(key);
  }
  console.log(
    `precision=${(hits(flagged) / (flagged.size || 1)).toFixed(2)} recall=${(hits(flagged) / (slow.size || 1)).toFixed(2)}`,
  );
});
