// A surface scan against badblocks, and what its default pace costs an application.
import { startAgent } from '../rigs/agent.js';
import { loopDisk } from '../rigs/disks.js';
import { modelDisk } from '../rigs/model-disk.js';
import { diskprobe, execute, sh, until } from '../rigs/sandbox.js';
import { median, round, show, timed } from './measure.js';

const TURNS = 3;
const MEBIBYTES = 8192;
const APPLICATION_SECONDS = 60;
/** The kernel splits a read of 1 MiB in two, and no spindle seeks between the halves. */
const SPINDLE = { latencyMs: 6, channels: 1, seeks: true };

async function againstBadblocks(box) {
  const { path } = loopDisk(box, { mebibytes: MEBIBYTES, filled: false, flags: ['--direct-io=on'] });
  sh('fio', '--name=fill', `--filename=${path}`, '--rw=write', '--bs=4m', '--direct=1', '--end_fsync=1');

  const turns = [];
  for (let turn = 0; turn < TURNS; turn++) {
    const ours = await timed(() => diskprobe(['try', path, '--scan', '--json']));
    const inMiB = await timed(() => execute('badblocks', ['-b', '4096', '-c', '256', path]));
    const in16MiB = await timed(() => execute('badblocks', ['-b', '4096', '-c', '4096', path]));
    turns.push({ ours, inMiB, in16MiB });
  }
  const secondsOf = (key) => median(turns.map((turn) => turn[key])) / 1000;
  const ours = secondsOf('ours');
  for (const [key, size] of Object.entries({ inMiB: '1 MiB', in16MiB: '16 MiB' })) {
    const figure = `${round(ours / secondsOf(key))}× as long (${round(ours)} and ${round(secondsOf(key))} s)`;
    show(`an uncapped scan, against badblocks at ${size}`, figure, '1×', ours <= secondsOf(key));
  }
}

/** Of an application whose reads come at random. */
async function p99On({ path }) {
  const load = ['--rw=randread', '--rate_iops=50', '--rate_process=poisson', `--runtime=${APPLICATION_SECONDS}`];
  const flags = ['--name=a', `--filename=${path}`, '--readonly', '--direct=1', '--output-format=json', ...load];
  return JSON.parse((await execute('fio', flags)).stdout).jobs[0].read.clat_ns.percentile['99.000000'];
}

/** Two disks that are alike take turns to be scanned, so that what the host does meanwhile delays both. */
async function besideAnApplication(box) {
  const disks = [await modelDisk(box, SPINDLE), await modelDisk(box, SPINDLE)];
  const targets = Object.fromEntries(disks.map(({ name, path }) => [name, { device: path }]));
  const agent = await startAgent(box, { targets, tasks: { patrol: { targets: Object.keys(targets), scan: {} } } });

  const ratios = [];
  for (let turn = 0; turn < TURNS; turn++, disks.reverse()) {
    await agent.post(`tasks/patrol/run?target=${disks[0].name}`);
    const [scanned, alone] = await Promise.all(disks.map(p99On));
    ratios.push(scanned / alone);
    await agent.post('tasks/patrol/abort');
    await until(async () => (await agent.runs()).length > turn);
  }
  const figure = `${round(median(ratios))}× (${ratios.map(round).join(', ')})`;
  show("an application's p99 beside the default pace", figure, '1.1×', median(ratios) < 1.1);
}

export default async function (box) {
  await againstBadblocks(box);
  await besideAnApplication(box);
}
