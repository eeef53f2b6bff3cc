// `report --prometheus` against real servers that have been filled with history.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { backfill } from '../../bench/backfill.js';
import { loopDisk } from '../../rigs/disks.js';
import { application } from '../../rigs/model-disk.js';
import { csvOf, history, openMetricsOf } from '../../rigs/node-history.js';
import { startPrometheus, startVictoria } from '../../rigs/prometheus.js';
import { diskprobe, freePort, Sandbox, until } from '../../rigs/sandbox.js';

const END = Math.floor(Date.now() / 3_600_000) * 3600 - 4 * 3600;
const RANGE = ['--since', String(END - 600 * 60), '--until', String(END)];
const within = (minute, from, to) => minute >= from && minute < to;
const HOST = {
  minutes: 600,
  end: END,
  rebootAt: 200,
  isDown: (minute) => within(minute, 195, 201) || within(minute, 300, 360),
  disks: {
    sda: () => ({ iops: 100, ms: 1 }),
    sdb: (minute) => ({ iops: 37, ms: minute >= 500 ? 20 : 2 }),
    sdc: (minute) => (within(minute, 400, 403) ? { iops: 0, inFlight: 32 } : { iops: 400, ms: 0.5 }),
  },
};
const TRADED = {
  ...HOST,
  disks: {
    sda: (minute) => (minute < 200 ? { iops: 100, ms: 0.3, serial: 'A' } : { iops: 100, ms: 5, serial: 'B' }),
    sdb: (minute) => (minute < 200 ? { iops: 100, ms: 5, serial: 'B' } : { iops: 100, ms: 0.3, serial: 'A' }),
  },
};
const SOURCES = [
  [{ instance: 'db1' }, history(HOST)],
  [{ instance: 'twice', replica: 'a' }, history(HOST)],
  [{ instance: 'twice', replica: 'b' }, history({ ...HOST, end: END + 20 })],
  [{ instance: 'traded' }, history(TRADED)],
];

let box;
let prometheus;
let expected;

const episodesOf = ({ disks }, host) =>
  disks
    .filter((disk) => disk.host === host)
    .map(({ device, episodes }) => [device, episodes.map(({ from, mild, symptoms }) => [from, mild, symptoms])]);
const trafficOf = async (...words) => JSON.parse((await diskprobe(['report', '--json', ...words])).stdout).traffic;

beforeAll(async () => {
  box = new Sandbox();
  const flags = backfill(box, openMetricsOf(SOURCES)).filter((flag) => !flag.includes('max-samples'));
  prometheus = await startPrometheus(box, {}, [...flags, '--query.max-samples=3000']);
  expected = episodesOf(await trafficOf(box.write('db1.csv', csvOf('db1', SOURCES[0][1]))), 'db1');
});
afterAll(() => box.close());

test('a server with low limits gives the episodes of the same counters in a CSV', async () => {
  const traffic = await trafficOf('--prometheus', prometheus.url, ...RANGE);
  expect(expected.map(([, episodes]) => episodes.length)).toEqual([0, 1, 1]);
  expect(episodesOf(traffic, 'db1')).toEqual(expected);
  expect(episodesOf(traffic, 'twice').map(([, episodes]) => episodes.length)).toEqual([0, 1, 1]);
  expect(episodesOf(traffic, 'traded').flatMap(([, episodes]) => episodes)).toEqual([]);
  expect(traffic.asked.share_with_data).toBeCloseTo(0.89, 1);
  expect(traffic.summary).toMatchObject({
    hosts: 3,
    disks_judged: 8,
    pages: 4,
    sick_now: [{ device: 'sdb' }, { device: 'sdb' }],
  });
});

test('a selector narrows it, episodes link to their charts, and --fail-on sets the status', async () => {
  const words = ['report', '--prometheus', prometheus.url, ...RANGE, '--html', '--fail-on', 'page', '--selector'];
  const sick = await diskprobe([...words, 'instance="db1"']);
  expect([sick.code, (await diskprobe([...words, '{instance="traded"}'])).code]).toEqual([1, 0]);
  expect(sick.stdout).toMatch(/Sick now.*href="#disk-0".*id="disk-0"/s);
  expect((await diskprobe([...words, 'instance="none"'])).stderr).toMatch(/has no node_disk_reads_completed_total/);
});

test('VictoriaMetrics gives the same', async () => {
  const victoria = await startVictoria(box, { scrape_configs: [] });
  const body = [...openMetricsOf(SOURCES.slice(0, 1))].map((line) => `${line}000`).join('\n');
  await fetch(`${victoria.url}/api/v1/import/prometheus`, { method: 'POST', body });
  await expect
    .poll(async () => episodesOf(await trafficOf('--prometheus', `${victoria.url}/prometheus`, ...RANGE), 'db1'), {
      timeout: 60_000,
      interval: 2000,
    })
    .toEqual(expected);
});

test("a real node_exporter's series are read", async () => {
  const disk = loopDisk(box);
  application(box, disk, { rw: 'randread', rate_iops: 100 });
  const address = `127.0.0.1:${await freePort()}`;
  const only = [
    '--collector.disable-defaults',
    '--collector.diskstats',
    `--collector.diskstats.device-exclude=`,
    `--collector.diskstats.device-include=^${disk.name}$`,
  ];
  box.spawn('prometheus-node-exporter', [`--web.listen-address=${address}`, ...only], { env: process.env });
  const live = await startPrometheus(box, {
    scrape_configs: [{ job_name: 'node', static_configs: [{ targets: [address] }] }],
  });
  await until(async () => (await live.value('count_over_time(node_disk_io_now[1m])')) >= 6);

  const [{ device, host, figures }] = (await trafficOf('--prometheus', live.url, '--since', '1m')).disks;
  expect([device, host]).toEqual([disk.name, address]);
  expect(figures.read.iops / 100).toBeCloseTo(1, 0);
});

test('a token and a tenant are sent, a redirect is not followed, and a failure midway gives a partial report', async () => {
  let [answer, left] = ['redirect', 5];
  const seen = new Set();
  const proxy = createServer(async (request, response) => {
    seen.add(`${request.headers.authorization} ${request.headers['x-scope-orgid']}`);
    if (answer === 'redirect') return response.writeHead(302, { location: prometheus.url }).end();
    if (answer === 'login') return response.end('<html>Sign in</html>');
    const real = await fetch(prometheus.url + request.url.replace('/under', ''));
    if (real.ok && left-- <= 0) return response.writeHead(401).end();
    response.writeHead(real.status).end(await real.text());
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  box.defer(() => proxy.close());
  const url = `http://127.0.0.1:${proxy.address().port}/under/`;
  const ask = () =>
    diskprobe([
      'report',
      '--prometheus',
      url,
      ...RANGE,
      '--tenant',
      'east',
      '--token-file',
      box.write('token', 'secret\n'),
    ]);

  expect(await ask()).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('redirects to') });
  answer = 'login';
  expect((await ask()).stderr).toContain('login page');
  answer = 'data';
  const { code, stdout, stderr } = await ask();
  expect([code, [...seen]]).toEqual([1, ['Bearer secret east']]);
  expect(stdout).toMatch(/This is partial: .*401/);
  expect(stdout + stderr).not.toContain('secret');
});
