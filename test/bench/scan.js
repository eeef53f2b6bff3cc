// A surface scan against badblocks, and what its default pace costs an application.
import { startAgent } from '../rigs/agent.js';
import { loopDisk } from '../rigs/disks.js';
import { modelDisk } from '../rigs/model-disk.js';
import { diskprobe, execute } from '../rigs/sandbox.js';
import { median, round, show, timed } from './measure.js';

const TURNS = 3;

async function againstBadblocks(box) {
  const { path } = loopDisk(box, { mebibytes: 2000, flags: ['--direct-io=on'] });
  const turns = [];
  for (let turn = 0; turn < TURNS; turn++) {
    const ours = await timed(() => diskprobe(['try', path, '--scan', '--json']));
    turns.push({ ours, peer: await timed(() => execute('badblocks', ['-b', '4096', '-c', '256', path])) });
  }
  const [ours, peer] = ['ours', 'peer'].map((key) => median(turns.map((turn) => turn[key])) / 1000);
  show(
    'an uncapped scan, against badblocks',
    `${round(ours / peer)}× as long (${round(ours)} and ${round(peer)} s)`,
    '1×',
    ours <= peer,
  );
}

async function besideAnApplication(box) {
  const { path } = await modelDisk(box, { latencyMs: 6, channels: 1 });
  const agent = await startAgent(box, {
    targets: { disk: { device: path } },
    tasks: { patrol: { targets: ['disk'], scan: {} } },
  });
  const job = [
    '--name=a',
    `--filename=${path}`,
    '--readonly',
    '--direct=1',
    '--rw=randread',
    '--rate_iops=50',
    '--runtime=20',
    '--output-format=json',
  ];
  const p99 = async () => JSON.parse((await execute('fio', job)).stdout).jobs[0].read.clat_ns.percentile['99.000000'];

  const ratios = [];
  for (let turn = 0; turn < TURNS; turn++) {
    const alone = await p99();
    await agent.post('tasks/patrol/run');
    ratios.push((await p99()) / alone);
    await agent.post('tasks/patrol/abort');
  }
  show("an application's p99 beside the default pace", `${round(median(ratios))}×`, '1.1×', median(ratios) < 1.1);
}

export default async function (box) {
  await againstBadblocks(box);
  await besideAnApplication(box);
}
