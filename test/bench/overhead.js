import { runTask } from '../rigs/agent.js';
import { execute } from '../rigs/sandbox.js';
import { median, round, show } from './measure.js';

const PAIRS = 100;
const JOB = {
  rw: 'randread',
  bs: '4k',
  direct: 1,
  ioengine: 'psync',
  size: '16m',
  time_based: 1,
  runtime: 1,
  randrepeat: 0,
  lat_percentiles: 1,
};

/** Runs alternate, and each pair gives one ratio, because a disk's speed drifts by more than 3%. */
export default async function overhead(box) {
  const through = async () => {
    const { iops, latency } = (await runTask(box, { fio: { options: JOB } })).record.fio.jobs[0].ops.read;
    return { iops, p50: latency.percentiles[50] };
  };
  const plain = async () => {
    const flags = Object.entries(JOB).map(([key, value]) => `--${key}=${value}`);
    const { stdout } = await execute('fio', [
      '--output-format=json',
      '--readonly',
      '--name=plain',
      `--filename=${box.path('data/.diskprobe/data.0.0.0')}`,
      ...flags,
    ]);
    const { iops, lat_ns } = JSON.parse(stdout).jobs[0].read;
    return { iops, p50: lat_ns.percentile['50.000000'] / 1e9 };
  };
  await through();
  const pairs = [];
  for (let pair = 0; pair < PAIRS; pair++)
    pairs.push(pair % 2 ? [await through(), await plain()] : [await plain(), await through()].reverse());
  for (const key of ['p50', 'iops']) {
    const ratio = median(pairs.map(([ours, theirs]) => ours[key] / theirs[key]));
    show(`${key} through the agent`, `${round(ratio)}× plain fio`, 'within 3%', Math.abs(ratio - 1) <= 0.03);
  }
}
