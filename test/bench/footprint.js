// The real agent on 24 real block devices, with config/fleet.yml. Every process that it starts counts.
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { PROFILES } from '../../src/parts/fio/job/profiles.ts';
import { startAgent } from '../rigs/agent.js';
import { loopDisk } from '../rigs/disks.js';
import { application } from '../rigs/model-disk.js';
import { execute, freePort, sleep, until, withSandbox } from '../rigs/sandbox.js';
import { cpuSeconds, mean, median, pssMiB, round, scrapeMs, show } from './measure.js';

const DISKS = 24;
const ROUNDS = Number(process.env.ROUNDS ?? 8);
const PLAIN_DISKS = 4;
const REST_SECONDS = 60;
/** In the first, V8 is still compiling. */
const WATCH_MINUTES = 5;
const PROBE_PERIOD_SECONDS = 120;

/** With config/fleet.yml's tasks on disks of its own, run only on demand, and each run once. */
export async function fleetAgent(box, count, options) {
  const disks = Array.from({ length: count }, () => loopDisk(box, { flags: ['--direct-io=on'] }));
  const { tasks } = parse(readFileSync('config/fleet.yml', 'utf8'));
  for (const task of Object.values(tasks)) Object.assign(task, { schedule: '@yearly', run_at_start: false });
  const targets = { disks: { discover: { include: disks.map(({ name }) => name) } }, files: { directory: 'data' } };
  const agent = await startAgent(box, { targets, tasks, guards: {} }, options?.(disks));

  const runEverywhere = async (name) => {
    const isIdle = async () => {
      const { targets: probes } = (await agent.get('tasks')).tasks.find((task) => task.name === name);
      return probes.every(({ running }) => !running);
    };
    await agent.post(`tasks/${name}/run`);
    do await sleep(1);
    while (!(await isIdle()));
  };
  for (const name of Object.keys(tasks)) await runEverywhere(name);
  return { agent, disks, runEverywhere };
}

/** CPU seconds for the probe's job in plain fio at its best: on one disk at a time. */
async function plainFio(disks) {
  const flags = Object.entries(PROFILES['read-latency']).map(([key, value]) => `--${key}=${value}`);
  const before = cpuSeconds([process]) - process.cpuUsage().user / 1e6 - process.cpuUsage().system / 1e6;
  for (const { path } of disks)
    await execute('fio', ['--readonly', '--thread', '--name=plain', `--filename=${path}`, ...flags]);
  return cpuSeconds([process]) - process.cpuUsage().user / 1e6 - process.cpuUsage().system / 1e6 - before;
}

/** Where this process shared Node's pages with the agent, it would bear a part of them. */
async function ownNode(box) {
  await execute('cp', [process.execPath, box.path('node')]);
  return { command: [box.path('node'), 'dist/diskprobe.js'] };
}

async function measure(box, peerBox) {
  const options = await ownNode(box);
  const { agent, disks, runEverywhere } = await fleetAgent(box, DISKS, () => options);
  const peer = `127.0.0.1:${await freePort()}`;
  peerBox.spawn('prometheus-node-exporter', [`--web.listen-address=${peer}`]);
  await until(() => scrapeMs(`http://${peer}`));

  const [cpu, plain, scrapes, peerScrapes] = [[], [], [], []];
  for (let turn = 0; turn < ROUNDS; turn++) {
    const before = cpuSeconds(box.processes());
    await runEverywhere('read-latency');
    cpu.push((cpuSeconds(box.processes()) - before) / DISKS);
    scrapes.push(await scrapeMs(agent.url));
    peerScrapes.push(await scrapeMs(`http://${peer}`));
    plain.push((await plainFio(disks.slice(0, PLAIN_DISKS))) / PLAIN_DISKS);
  }

  let peak = 0;
  const sampler = setInterval(() => {
    peak = Math.max(peak, pssMiB(box.processes()));
  }, 100);
  for (let turn = 0; turn < 3; turn++) await runEverywhere('read-latency');
  clearInterval(sampler);
  await sleep(REST_SECONDS);
  const rest = pssMiB(box.processes());

  // The watch has more to do for a disk that has I/O.
  for (const disk of disks) application(peerBox, disk, { rw: 'randrw', rate_iops: 10, ioengine: 'psync' });
  await sleep(10);
  const minutes = [];
  for (let minute = 0; minute < WATCH_MINUTES; minute++) {
    const before = cpuSeconds(box.processes());
    await sleep(60);
    minutes.push((cpuSeconds(box.processes()) - before) / 60);
  }
  const watching = mean(minutes);
  const whole = watching + (median(cpu) * DISKS) / PROBE_PERIOD_SECONDS;

  const against = (ours, theirs, peerName, unit) =>
    `${round(median(ours) / median(theirs))}× ${peerName} (${round(median(ours))} and ${round(median(theirs))} ${unit})`;
  show(
    'CPU for one probe, at 24 disks',
    against(cpu, plain, 'plain fio', 's'),
    '1.25×',
    median(cpu) <= 1.25 * median(plain),
  );
  show(
    'the watch, with all else that a resting agent does',
    `${round(watching * 100)}% of a core`,
    '0.5%',
    watching < 0.005,
  );
  show('the same, minute by minute', minutes.map((share) => `${round(share * 100)}%`).join(', '));
  show('that and the read probes every 2 minutes', `${round(whole * 100)}% of a core`, '5%', whole < 0.05);
  show('peak memory (PSS)', `${round(peak)} MiB`, '200 MiB', peak <= 200);
  show('memory (PSS) at rest', `${round(rest)} MiB`, '100 MiB', rest <= 100);
  const inTime = median(scrapes) <= median(peerScrapes);
  show('scrape, just after every disk has run', against(scrapes, peerScrapes, 'node_exporter', 'ms'), '1×', inTime);

  const series = (await agent.metrics()).samples.filter(({ labels }) => labels.device === disks[0].name).length;
  show('series for a discovered disk', String(series));
}

export default (box) => withSandbox((peerBox) => measure(box, peerBox));
