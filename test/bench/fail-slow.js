// npm run bench:fail-slow -- DIR: labelled drives through the agent's own traffic judge, and the
// series that it exports for them through the shipped peer rules, in a real Prometheus.
// DIR holds latency.csv.gz (host,disk,unix_time,latency,throughput) and slow-disks.csv (host,disk).
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DiskHealth } from '../../src/detect/disk-health.ts';
import { TrafficFeed } from '../../src/detect/traffic-feed.ts';
import { countersOf } from '../../src/model/counters.ts';
import { HostReplay } from '../../src/recordings/replay.ts';
import { groupBy } from '../../src/util/data.ts';
import { decodeText } from '../../src/util/text.ts';
import { peerAlertsOn, STEP } from './peer-rules.js';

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

/** Whether the judge ever flags the drive, and the traffic that the agent exports for it. */
function replay(drive) {
  const health = new DiskHealth();
  const feed = new TrafficFeed(health);
  const scrapes = [];
  let flagged = false;

  for (const row of drive.toSorted((a, b) => a[2] - b[2])) {
    const traffic = feed.add(windowOf(row), STEP, row[2] * 1000).filter(({ op }) => op === 'read');
    flagged ||= health.level > 0;
    scrapes.push({ time: Number(row[2]), traffic });
  }
  return { flagged, scrapes };
}

const drives = [...groupBy(rows, ([host, disk]) => `${host} ${disk}`)].map(([key, drive]) => ({
  key,
  ...replay(drive),
}));

/** The episodes that the monitor finds by itself, with each host's drives as one class. */
function episodesByDrive() {
  return [...groupBy(rows, ([host]) => host)].flatMap(([host, own]) => {
    const rowOf = (row) => ({ ...windowOf(row), device: row[1], time: Math.round(row[2] / STEP) * STEP * 1000 });
    const lists = [...groupBy(own.map(rowOf), ({ device }) => device).values()].map((list) =>
      list.sort((a, b) => a.time - b.time),
    );
    const results = new HostReplay(host, () => ({ diskClass: 'drives' })).takeAll(lists).results();
    return results.map(({ device, episodes }) => ({ key: `${host} ${device}`, episodes }));
  });
}

const hits = (keys) => [...keys].filter((key) => slow.has(key)).length;
const flagged = new Set(drives.filter((drive) => drive.flagged).map(({ key }) => key));
const healthy = drives.length - slow.size;
console.log(
  `The traffic judge flags ${flagged.size - hits(flagged)} of the ${healthy} healthy drives, and ${hits(flagged)} of the slow`,
);

const byMonitor = episodesByDrive();
const needsNoPast = ({ symptoms }) => symptoms.includes('siblings') || symptoms.includes('absolute');
for (const [what, counts] of [
  ['flag', needsNoPast],
  ['page for', (episode) => needsNoPast(episode) && !episode.mild],
]) {
  const keys = byMonitor.filter(({ episodes }) => episodes.some(counts)).map(({ key }) => key);
  console.log(
    `Its other two yardsticks ${what} ${keys.length - hits(keys)} of the healthy, and ${hits(keys)} of the slow`,
  );
}

for (const [alert, named] of await peerAlertsOn(drives)) {
  console.log(`${alert}: fired for ${named.size} drives, ${hits(named)} of them among the ${slow.size} labelled slow`);
  for (const key of named) flagged.add(key);
}
console.log(
  `precision=${(hits(flagged) / (flagged.size || 1)).toFixed(2)} recall=${(hits(flagged) / (slow.size || 1)).toFixed(2)}`,
);
