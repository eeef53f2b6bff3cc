// Runs the shipped peer alerts over disks' past traffic, in a real Prometheus.
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { TRAFFIC_METRICS } from '../../src/metrics/verdict-metrics.ts';
import { parseDuration } from '../../src/util/units.ts';
import { RULE_FILES, startPrometheus } from '../rigs/prometheus.js';
import { withSandbox } from '../rigs/sandbox.js';
import { backfill } from './backfill.js';

/** Seconds between two scrapes. */
export const STEP = 300;

const rules = RULE_FILES.flatMap((file) => parse(readFileSync(file, 'utf8')).groups.flatMap((group) => group.rules));
/** Prometheus cannot run rules over the past, so each recorded name is replaced by its own expression. */
const inlined = (expr) =>
  expr.replace(/\w+:\w+:\w+/g, (name) => `(${inlined(rules.find(({ record }) => record === name).expr)})`);

/** The drives for which the alert's expression held, with no break, for its whole `for`. */
async function fired(prometheus, rule, times) {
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

/** The data names no models, so all count as one. */
function* exported(disks) {
  const labelsOf = ({ key }) => {
    const [host, disk] = key.split(' ').map((word) => JSON.stringify(word));
    return `job="diskprobe",instance=${host},device=${disk}`;
  };
  for (const disk of disks) {
    for (const { time } of disk.scrapes) yield `diskprobe_disk_info{${labelsOf(disk)},model="unknown"} 1 ${time}`;
  }

  for (const { name, collect } of TRAFFIC_METRICS) {
    for (const disk of disks) {
      const lines = { read: [], write: [] };
      const series = (op) => `diskprobe_${name}{${labelsOf(disk)},task="read-latency",target="disks",op="${op}"}`;
      for (const { time, traffic } of disk.scrapes) {
        collect(
          { traffic },
          (value, { op }) => value !== undefined && lines[op].push(`${series(op)} ${value} ${time}`),
        );
      }
      yield* [...lines.read, ...lines.write];
    }
  }
}

/** Each disk has a `key`, "HOST DEVICE", and `scrapes` of `{ time, traffic }`. Resolves to each alert with the keys that it named. */
export function peerAlertsOn(disks) {
  const times = [...new Set(disks.flatMap(({ scrapes }) => scrapes.map(({ time }) => time)))].sort((a, b) => a - b);
  return withSandbox(async (box) => {
    // A scrape would have marked a series stale as soon as it ended.
    const flags = [...backfill(box, exported(disks)), `--query.lookback-delta=${STEP - 1}s`];
    const prometheus = await startPrometheus(box, {}, flags);

    const found = [];
    for (const rule of rules.filter(({ alert }) => alert?.endsWith('Peers'))) {
      found.push([rule.alert, await fired(prometheus, rule, times)]);
    }
    return found;
  });
}
