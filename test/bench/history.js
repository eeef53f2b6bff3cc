// How quickly `report` judges a long history: from a CSV against gawk, and from a real Prometheus.
import { closeSync, openSync, writeSync } from 'node:fs';
import { csvOf, history, openMetricsOf } from '../rigs/node-history.js';
import { startPrometheus } from '../rigs/prometheus.js';
import { BIN, execute } from '../rigs/sandbox.js';
import { backfill } from './backfill.js';
import { round, show } from './measure.js';

const END = Math.floor(Date.now() / 3_600_000) * 3600 - 4 * 3600;
const HOSTS = Number(process.env.HOSTS ?? 10);
const DAYS = Number(process.env.DAYS ?? 30);

function hostOf(disks, days) {
  const loadOf = (disk) => (minute) => ({
    iops: 50 + disk * 7 + ((minute * 37) % 41),
    ms: 1 + ((minute * 13 + disk) % 8) / 32,
  });
  const loads = Array.from({ length: disks }, (_, disk) => [`nvme${disk}n1`, loadOf(disk)]);
  return history({ minutes: days * 1440, end: END, disks: Object.fromEntries(loads) });
}

async function cost(command, ...args) {
  const { stderr } = await execute('/usr/bin/time', ['-f', '%U %S %e %M', command, ...args], { maxBuffer: 1 << 28 });
  const [user, system, seconds, kib] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return { cpu: user + system, seconds, mib: kib / 1024 };
}

async function fromCsv(box) {
  const file = box.path('month.csv');
  const fd = openSync(file, 'w');
  writeSync(fd, csvOf('db1', hostOf(24, 30)));
  closeSync(fd);

  const ours = await cost(process.execPath, BIN, 'report', file, '--json');
  const gawk = await cost('gawk', '-F,', '{ for (i = 3; i <= 10; i++) sums[$1, i] += $i }', file);
  const times = ours.cpu / gawk.cpu;
  show(
    'a month of 24 disks, against gawk',
    `${round(times)}× (${round(ours.cpu)} and ${round(gawk.cpu)} CPU s), ${round(ours.mib)} MiB`,
    '3×',
    times <= 3,
  );
}

async function fromPrometheus(box) {
  const disks = hostOf(12, DAYS);
  const sources = Array.from({ length: HOSTS }, (_, host) => [{ instance: `host-${host}` }, disks]);
  const { url } = await startPrometheus(box, {}, backfill(box, openMetricsOf(sources)));

  for (const days of [DAYS / 10, DAYS]) {
    const range = ['--since', String(END - days * 86_400), '--until', String(END)];
    const { cpu, seconds, mib } = await cost(process.execPath, BIN, 'report', '--prometheus', url, ...range, '--json');
    show(
      `${HOSTS} hosts of 12 disks, ${days} days`,
      `${round(seconds)} s, ${round(cpu)} CPU s, ${round(mib)} MiB`,
      '500 MiB',
      mib < 500,
    );
  }
}

export default async function (box) {
  await fromCsv(box);
  await fromPrometheus(box);
}
