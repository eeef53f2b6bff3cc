// Generated jobs of several sections, in plain fio and through diskprobe. They must share the same files and end the same.
import { readdirSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { runTask } from '../../rigs/agent.js';
import { loopDisk } from '../../rigs/disks.js';
import { execute } from '../../rigs/sandbox.js';
import { seededRandom } from '../../rigs/traces.js';
import { sandbox } from '../../rigs/unit.js';

const JOBS = Number(process.env.DIFFERENTIAL_JOBS ?? 12);

/** Every name is a plain one, so that plain fio stays in the folder that it is started in. */
function generateJob(seed) {
  const random = seededRandom(seed + 1000);
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const section = (_, index) => {
    const filename = pick('', '', '', 'filename=one', 'filename=a.0.0', `filename=own-${index}`);
    return [
      `[${pick('a', 'a', 'b', 'c')}]`,
      pick('', 'name=same', 'name=a'),
      filename || pick('', 'nrfiles=2'),
      pick('', '', 'numjobs=2'),
      pick('', 'stonewall', 'stonewall'),
      `rw=${pick('write', 'randwrite')}`,
      `bs=${pick('4k', '16k')}`,
      pick('', 'verify=crc32c', 'verify=md5'),
    ];
  };
  const sections = Array.from({ length: pick(2, 3) }, section);
  return ['[global]', 'size=256k', 'direct=1', 'verify_state_save=0', ...sections.flat(), ''].join('\n');
}

/** diskprobe keeps a small marker of its own beside the data. */
function countDataFiles(folder) {
  const all = readdirSync(folder, { recursive: true }).map((name) => statSync(`${folder}/${name}`));
  return all.filter((entry) => entry.isFile() && entry.size >= 64 * 1024).length;
}

test.each(Array.from({ length: JOBS }, (_, seed) => seed))('job %i', async (seed) => {
  const box = sandbox();
  const job = generateJob(seed);
  const plain = await execute('fio', ['--thread', box.write('job.fio', job)], { cwd: box.folder('plain') });
  const { record, stderr } = await runTask(box, { fio: { file: 'job.fio' } });
  expect(record, stderr).toBeDefined();

  // Jobs that write over each other race, so either of the two runs may fail.
  const isAtFault = /at fault/.test(`${record.message} ${record.warnings}`);
  const outcomes = [plain.code === 0 ? 'success' : 'failed', record.outcome];
  for (const outcome of outcomes) expect(isAtFault ? ['success', 'failed'] : ['success'], job).toContain(outcome);
  expect(countDataFiles(box.path('data')), job).toBe(countDataFiles(box.path('plain')));
});

test('a job that verifies what it overwrote is at fault, and the disk is not corrupt', async () => {
  const box = sandbox();
  const section = (name, ...lines) => [`[${name}]`, 'filename=one', 'size=256k', 'stonewall', ...lines].join('\n');
  const job = [
    section('fill', 'rw=write', 'verify=crc32c'),
    section('spoil', 'rw=write'),
    section('check', 'rw=read', 'verify=crc32c'),
  ];
  box.write('job.fio', job.join('\n'));

  const { record } = await runTask(box, { fio: { file: 'job.fio' } });
  expect(record).toMatchObject({ outcome: 'failed', message: expect.stringMatching(/at fault.*"spoil"/) });
});

describe('a writer that runs out of time before a verify is at fault, and the disk is not corrupt,', () => {
  const atFault = { outcome: 'failed', message: expect.stringMatching(/"fill" reached its runtime/) };

  async function fillAndCheck(box, { global = [], fill = [], targets }) {
    const job = [
      ['[global]', 'verify=crc32c', ...global],
      ['[fill]', 'rw=write', 'rate_iops=20', 'runtime=1', ...fill],
      ['[check]', 'stonewall', 'rw=read'],
    ];
    box.write('job.fio', job.flat().join('\n'));
    return (await runTask(box, { fio: { file: 'job.fio' } }, targets && { targets })).record;
  }

  test('in a file', async () => {
    expect(await fillAndCheck(sandbox(), { global: ['filename=one', 'size=1m'] })).toMatchObject(atFault);
  });

  test('on a whole device, with time_based', async () => {
    const box = sandbox();
    const disk = loopDisk(box);
    const targets = { raw: { device: disk.path, allow_write: disk.file } };
    expect(await fillAndCheck(box, { fill: ['time_based'], targets })).toMatchObject(atFault);
  });
});
