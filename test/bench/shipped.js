// The real agent on loop devices, with config/fleet.yml and its schedules as shipped. Every process that it starts counts.
import { symlinkSync } from 'node:fs';
import { loopDisk } from '../rigs/disks.js';
import { startFleet } from '../rigs/model-disk.js';
import { execute, sleep, until } from '../rigs/sandbox.js';
import { cpuSeconds } from './measure.js';

export const PROBE_PERIOD_SECONDS = 120;
const STEADYSTATE_PERIOD_SECONDS = 6 * 3600;

/** One fio, with a job for each disk. */
function applications(box, disks, iops) {
  const common = ['direct=1', 'invalidate=0', 'rw=randrw', 'ioengine=psync', 'norandommap', 'time_based', 'runtime=2h'];
  // The rate holds for reads and for writes.
  const pace = [`rate_iops=${iops / 2}`, 'rate_process=poisson', 'randrepeat=0'];
  const jobs = disks.flatMap(({ name, path }) => [`[${name}]`, `filename=${path}`]);
  const file = box.write('applications.fio', ['[global]', ...common, ...pace, ...jobs].join('\n'));
  return box.spawn('fio', ['--thread', file], { env: process.env });
}

/** Where this process shared Node's pages with the agent, it would bear a part of them. */
async function ownNode(box) {
  await execute('cp', [process.execPath, box.path('node')]);
  return [box.path('node'), 'dist/diskprobe.js'];
}

/** Every real /sys has these. Where they are missing, the agent has to walk through all disks instead. */
function addSysfsIndexes(box) {
  symlinkSync('/sys/kernel/uevent_seqnum', `${box.folder('sys/kernel')}/uevent_seqnum`);
  symlinkSync('/sys/dev/block', `${box.folder('sys/dev')}/block`);
}

/** Resolves once each task has run on every disk, and applications have `iops` on each. */
export async function shippedAgent(box, count, iops) {
  const disks = Array.from({ length: count }, () => loopDisk(box, { mebibytes: 16, flags: ['--direct-io=on'] }));
  addSysfsIndexes(box);
  const { agent } = await startFleet(box, disks, {
    command: await ownNode(box),
    attributes: () => ({ model: 'ALIKE' }),
  });
  const load = applications(box, disks, iops);
  await until(async () => (await agent.metrics()).all('traffic_latency_percentile_seconds').length > 0, 120);
  return { agent, disks, load };
}

/** A process that has ended counts as its parent's child. */
const secondsSpent = (box) => cpuSeconds(box.processes().filter(({ name }) => name === 'node' || name === 'run'));

/** The share of a core that the sandbox's processes take over whole periods of the probe. */
export async function coreShare(box, periods) {
  // In the first period, V8 is still compiling.
  await sleep(PROBE_PERIOD_SECONDS);
  const before = secondsSpent(box);
  await sleep(periods * PROBE_PERIOD_SECONDS);
  return (secondsSpent(box) - before) / (periods * PROBE_PERIOD_SECONDS);
}

/** What the steadystate runs add to that, at most: all that an agent has spent when its first ones end. */
export const steadystateShare = (box) => secondsSpent(box) / STEADYSTATE_PERIOD_SECONDS;

/** Runs a task on demand, and resolves once it has ended on every disk. */
export async function runEverywhere(agent, name) {
  const isIdle = async () => {
    const { targets: probes } = (await agent.get('tasks')).tasks.find((task) => task.name === name);
    return probes.every(({ running }) => !running);
  };
  await agent.post(`tasks/${name}/run`);
  do await sleep(1);
  while (!(await isIdle()));
}
