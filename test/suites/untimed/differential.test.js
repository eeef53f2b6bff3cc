// Small generated jobs, in plain fio and through the agent. They must end the same and do the same.
import { rmSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runTask } from '../../rigs/agent.js';
import { formatted, loopDisk, trafficDuring } from '../../rigs/disks.js';
import { execute, Sandbox, sh } from '../../rigs/sandbox.js';
import { seededRandom } from '../../rigs/traces.js';

const JOBS = Number(process.env.DIFFERENTIAL_JOBS ?? 12);
/** What a filesystem writes and reads for itself, beside the data. */
const SLACK_BYTES = 160 * 1024;
const PACES = ['thinktime=2ms', 'startdelay=1', 'loops=2'];
const RATES = ['rate_iops=200', 'rate=1m', 'rate_iops=300\nrate_process=poisson'];

/** Every name is a plain one, so that plain fio stays in the folder that it is started in. */
function generateJob(seed) {
  const random = seededRandom(seed);
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const size = pick('256k', '512Ki', '1m', '0x80000');
  const sections = [];

  for (let count = pick(1, 2, 3); sections.length < count; ) {
    const rw = pick('read', 'randread', 'write', 'randwrite', 'randrw');
    const verifies = rw.endsWith('write') && random() < 0.4;
    const file = verifies
      ? `filename=checked-${sections.length}`
      : pick('filename=shared', `filename=own-${sections.length}`);
    const lines = [
      `[${pick('job', 'job', 'other', 'a b', 'ünï')}]`,
      `rw=${rw}`,
      `bs=${pick('4k', '16Ki', '64kb')}`,
      file,
      pick('', 'stonewall'),
      // With a rate, fio picks a mixed job's next op by the clock, so that no two runs are alike.
      pick('', '', ...PACES, ...(rw === 'randrw' ? [] : RATES)),
      verifies ? 'verify=crc32c' : pick('', '', 'numjobs=2', 'stats=0', 'fdatasync=4', 'ioengine=libaio\niodepth=4'),
    ];
    sections.push(lines);
    if (verifies && random() < 0.5)
      sections.push(['[check]', ...lines.slice(1, 4), 'stonewall', 'verify=crc32c', 'verify_only']);
  }
  return ['[global]', 'direct=1', `size=${size}`, pick('', '', 'group_reporting'), ...sections.flat(), ''].join('\n');
}

let box;
let disk;
let point;
beforeAll(() => {
  box = new Sandbox();
  disk = loopDisk(box, { mebibytes: 128 });
  ({ point } = formatted(box, disk));
});
afterAll(() => box.close());

/** On the second go, when the files that both keep are in place. */
async function secondGo(work) {
  await work();
  sh('sync', '-f', point);
  return trafficDuring(disk, work);
}

async function inPlainFio(file) {
  const cwd = `${point}/plain`;
  rmSync(cwd, { recursive: true, force: true });
  sh('mkdir', cwd);
  const { result, ...traffic } = await secondGo(() =>
    execute('fio', ['--thread', '--output-format=json', file], { cwd }),
  );
  const { jobs } = JSON.parse(result.stdout.slice(result.stdout.indexOf('{')));
  const counts = jobs
    .filter(({ jobname }) => jobname)
    .map(({ read, write }) => [read, write].map((op) => (op.io_bytes ? op.total_ios : 0)));
  return { outcome: result.code === 0 ? 'success' : 'failed', counts, traffic };
}

async function throughAgent(task) {
  const targets = { data: { directory: point, max_size: '32MiB' } };
  const { result, ...traffic } = await secondGo(() => runTask(box, { fio: { file: 'job.fio' }, ...task }, { targets }));
  const { outcome, fio, warnings } = result.record ?? { outcome: result.stderr };
  const counts = fio?.jobs.map(({ ops }) => [ops.read?.ios ?? 0, ops.write?.ios ?? 0]);
  return { outcome, counts, traffic, warnings };
}

test.each(Array.from({ length: JOBS }, (_, seed) => seed))('job %i', async (seed) => {
  const job = generateJob(seed);
  const plain = await inPlainFio(box.write('job.fio', job));
  // A synced write to a new file also writes the journal, which one to plain fio's old file does not.
  const journals = job.includes('fdatasync');

  for (const task of [{}, { interval: '1s', abort_if: { max_latency: '2s', io_errors: true } }]) {
    const { traffic, ...ours } = await throughAgent(task);
    expect(ours, job).toMatchObject({ outcome: plain.outcome, counts: plain.counts });
    expect(ours.warnings?.filter((warning) => !warning.startsWith('abort_if')) ?? [], job).toEqual([]);
    expect(Math.abs(traffic.readBytes - plain.traffic.readBytes), job).toBeLessThan(SLACK_BYTES);

    const moreWritten = traffic.writtenBytes - plain.traffic.writtenBytes;
    expect(journals ? -moreWritten : Math.abs(moreWritten), job).toBeLessThan(SLACK_BYTES);
  }
});
