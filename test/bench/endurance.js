import { readdirSync } from 'node:fs';
import { startAgent } from '../rigs/agent.js';
import { loopDisk } from '../rigs/disks.js';
import { sh, sleep, until } from '../rigs/sandbox.js';
import { pssMiB, round, show } from './measure.js';

const RUNS = Number(process.env.BENCH_RUNS ?? 10_000);
const DISKS = 24;

/** Short runs of the shipped probe, as fast as they go, with a scrape after each round. */
export default async function endurance(box) {
  const targets = Object.fromEntries(
    Array.from({ length: DISKS }, (_, n) => [`disk-${n}`, { device: loopDisk(box, { mebibytes: 4 }).path }]),
  );
  const fio = { profile: 'read-latency', options: { runtime: '100ms' } };
  const agent = await startAgent(box, {
    targets,
    tasks: { probe: { targets: Object.keys(targets), fio } },
  });
  const successes = async () =>
    (await agent.metrics()).all('runs_total', { outcome: 'success' }).reduce((sum, { value }) => sum + value, 0);
  const after = async (runs) => {
    while ((await successes()) < runs)
      await Promise.all([agent.post('tasks/probe/run').then((response) => response.text()), sleep(0.2)]);
    await until(() => box.processes().every(({ name }) => name !== 'fio'));
    await sleep(60);
    const processes = box.processes();
    return {
      memory: pssMiB(processes),
      descriptors: processes.flatMap(({ pid }) => readdirSync(`/proc/${pid}/fd`)).length,
      state: Number.parseInt(sh('du', '-sk', box.path('state')), 10) / 1024,
    };
  };
  const marks = [0.2, 0.6, 1].map((share) => RUNS * share);
  const looks = [];
  for (const runs of marks) looks.push(await after(runs));
  for (const [key, unit] of [
    ['memory', ' MiB'],
    ['descriptors', ''],
    ['state', ' MiB'],
  ]) {
    show(
      `${key} after ${marks.join(', ')} runs`,
      looks.map((look) => round(look[key])).join(', ') + unit,
      'flat',
      looks[2][key] <= looks[0][key] * 1.05,
    );
  }
}
