// npm run bench:recordings -- DIR: the judge on real disks' counters, as they are and with a slowdown injected.
// DIR holds NAME.csv.gz files in the format that docs/recordings.md gives. ONSET moves the slowdown's start.
import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { DiskHealth } from '../../src/detect/disk-health.ts';
import { TrafficFeed } from '../../src/detect/traffic-feed.ts';
import { RecordingJudge } from '../../src/recordings/judge.ts';
import { RecordingReader } from '../../src/recordings/read.ts';
import { groupBy, sum } from '../../src/util/data.ts';
import { Input } from '../../src/util/input.ts';
import { Lines } from '../../src/util/paste/lines.ts';
import { median, show } from './measure.js';
import { peerAlertsOn, STEP } from './peer-rules.js';

const ONSET = Number(process.env.ONSET ?? 0.5);
const SHORTEST_PERIOD = 120;
const FEWEST_PERIODS = 60;
const IN_TIME_PERIODS = 15;
const FEWEST_PEERS = 4;
const TARGETS = { 'found at 3×': 0.85, 'in time at 10×': 0.9, 'held at 10×': 0.9, 'paged at 10×': 0.8 };

const given = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? '');
const folder = existsSync(join(given, 'counters')) ? join(given, 'counters') : given;
const names = existsSync(folder) ? readdirSync(folder).filter((name) => /\.csv(\.gz)?$/.test(name)) : [];
if (!process.argv[2] || names.length === 0) {
  console.error('Usage: npm run bench:recordings -- DIR, where DIR holds recordings as NAME.csv.gz');
  process.exit(2);
}

function disksIn(name) {
  const rows = [];
  const reader = new RecordingReader('', { add: (row) => rows.push(row), reject: console.error }, {});
  const lines = new Lines((line) => reader.read(line, ''));
  const input = new Input(join(folder, name));
  for (let text = input.readText(); text !== undefined; text = input.readText()) lines.push(text);
  lines.end();
  return [...groupBy(rows, ({ device }) => device).values()];
}

function episodesOf(rows) {
  const judge = new RecordingJudge();
  for (const row of rows) judge.add(row);
  return judge.results()[0].episodes;
}

function slowed({ counters, ...row }, times) {
  const slow = (op) => ({ ...op, seconds: op.seconds * times });
  const busySeconds = Math.min(row.seconds, counters.busySeconds * times);
  return { ...row, counters: { ...counters, read: slow(counters.read), write: slow(counters.write), busySeconds } };
}

/** `met` is absent for a disk that is too short to slow. */
function trial(rows) {
  const healthy = episodesOf(rows);
  const seconds = sum(rows.map((row) => row.seconds));
  const period = Math.max(SHORTEST_PERIOD, median(rows.map((row) => row.seconds)));
  if (seconds < FEWEST_PERIODS * period) return { healthy, seconds };

  const onset = rows[Math.floor(rows.length * ONSET) - 1].time;
  const isNew = ({ from }) => Date.parse(from) >= onset && !healthy.some((other) => other.from === from);
  const newAt = (times) => episodesOf(rows.map((row) => (row.time > onset ? slowed(row, times) : row))).filter(isNew);
  const gross = newAt(10);
  const met = {
    'found at 3×': newAt(3).length > 0,
    'in time at 10×': Date.parse(gross[0]?.from) <= onset + IN_TIME_PERIODS * period * 1000,
    'held at 10×': gross.length > 0 && !gross[0].to,
    'paged at 10×': gross.some(({ mild }) => !mild),
  };
  return { healthy, seconds, met };
}

function report(title, trials) {
  const long = trials.filter(({ met }) => met);
  console.log(`\n${title}: ${long.length} disks long enough to slow`);
  for (const [name, least] of Object.entries(TARGETS)) {
    const share = long.filter(({ met }) => met[name]).length / long.length;
    show(name, `${Math.round(share * 100)}%`, `${least * 100}%`, share >= least);
  }

  const days = sum(trials.map(({ seconds }) => seconds)) / 86_400;
  const alarms = trials.flatMap(({ healthy }) => healthy);
  const warnings = alarms.filter(({ mild }) => mild).length;
  const mostWarnings = Math.max(1, Math.floor(days / 50));
  show(
    `false pages in ${Math.round(days)} disk-days`,
    String(alarms.length - warnings),
    '0',
    alarms.length === warnings,
  );
  show('false warnings', String(warnings), String(mostWarnings), warnings <= mostWarnings);
}

/** What the agent would have exported. All recordings are moved to one start, which keeps Prometheus's data small. */
function scrapesOf(rows, start) {
  const feed = new TrafficFeed(new DiskHealth());
  const scrapes = new Map();
  for (const { counters, seconds, time } of rows) {
    feed.add({ counters, seconds }, seconds, time);
    const end = (time - start) / 1000;
    for (let step = Math.ceil((end - seconds) / STEP); step <= end / STEP; step++) scrapes.set(step, feed.latest);
  }
  return [...scrapes].map(([step, traffic]) => ({ time: 1_700_000_100 + step * STEP, traffic }));
}

async function reportPeers() {
  const hosts = names.map((name) => [name, disksIn(name)]).filter(([, disks]) => disks.length >= FEWEST_PEERS);
  const disks = hosts.flatMap(([name, all]) =>
    all.map((rows) => ({ key: `${name} ${rows[0].device}`, scrapes: scrapesOf(rows, all[0][0].time) })),
  );
  console.log(`\nPeers, as if each of ${hosts.length} hosts had one model: ${disks.length} disks`);
  for (const [alert, named] of await peerAlertsOn(disks))
    show(alert, [...named].join(', ') || 'quiet', 'quiet', named.size === 0);
}

const byFile = names.sort().map((name) => disksIn(name).map(trial));
report('the 2nd, 4th, ... file', byFile.filter((_file, index) => index % 2 === 1).flat());
report('the 1st, 3rd, ... file', byFile.filter((_file, index) => index % 2 === 0).flat());
report('all', byFile.flat());
await reportPeers();
