// Which jobs would fail their own verify on a healthy disk. Any other mismatch is corruption.
import { expect, test } from 'vitest';
import { findFault } from '../../../src/parts/fio/run/faults.ts';
import { plan, sandbox } from '../../rigs/unit.js';

const HEAD = '[global]\nsize=1m\nbs=4k\nverify=crc32c\nfilename=x\n';
/** Each section is one string of options, and waits for the one before unless it says `together`. */
function planOf(...sections) {
  const texts = sections.map((options, index) => {
    const lines = options.split(' ');
    return [`[job${index}]`, ...(lines.includes('together') ? [] : ['stonewall']), ...lines].join('\n');
  });
  const planned = plan(sandbox(), `${HEAD}${texts.join('\n').replaceAll('\ntogether', '')}\n`);
  expect(planned.errors).toBeUndefined();
  return planned;
}

const faultOf = (...sections) => planOf(...sections).ownOverwrite;

test.each([
  [['rw=write', 'rw=read']],
  [['rw=randwrite', 'rw=read size=512k']],
  [['rw=write size=512k', 'rw=write offset=512k size=512k', 'rw=read']],
  [['rw=write verify=0', 'rw=write', 'rw=randread']],
  [['rw=randwrite io_size=256k', 'rw=randwrite io_size=256k verify_only']],
  [['rw=write numjobs=2 offset_increment=1m']],
])('%j is sound', (sections) => {
  expect(faultOf(...sections)).toBeUndefined();
});

test.each([
  [['rw=write numjobs=2'], /copies of job "job0"/],
  [['rw=write', 'rw=write together'], /add stonewall/],
  [['rw=write', 'rw=read bs=8k'], /another bs or verify/],
  [['rw=write', 'rw=write verify=0 size=512k', 'rw=write size=64k', 'rw=read'], /what job "job1" wrote/],
  [['rw=write', 'rw=read size=2m'], /no job wrote/],
  [['rw=randwrite io_size=256k', 'rw=read'], /no job wrote/],
  [['rw=write:4k', 'rw=read'], /no job wrote/],
])('%j is at fault', (sections, reason) => {
  expect(faultOf(...sections)).toMatch(reason);
});

const MiB = 1 << 20;
const TIMED = ['rw=write runtime=10', 'rw=read'];
const wrote = (name, bytes, seconds, error = 0) => ({
  name,
  error,
  errors: 0,
  ops: { write: { bytes, runtime_seconds: seconds } },
});

const LOOPING = 'rw=write runtime=10 time_based';

function faultAfter(sections, writers) {
  const jobs = [...writers, { name: `job${writers.length}`, error: 84, errors: 1, ops: {} }];
  return findFault({ version: 'fio-3.33', jobs }, { plan: planOf(...sections), deviceBytes: 0 });
}

test.each([
  ['ran out of time', TIMED, [wrote('job0', MiB / 2, 10)], 'failed'],
  ['did not go round once', [LOOPING, 'rw=read'], [wrote('job0', MiB / 2, 10)], 'failed'],
  ['finished in time', TIMED, [wrote('job0', MiB, 2)], 'corrupt'],
  ['went round several times', [LOOPING, 'rw=read'], [wrote('job0', 5 * MiB, 10)], 'corrupt'],
  ['wrote all that is verified', [TIMED[0], 'rw=read size=64k'], [wrote('job0', MiB / 2, 10)], 'corrupt'],
  ['may have finished in its ramp', [`${LOOPING} ramp_time=5`, 'rw=read'], [wrote('job0', MiB / 2, 10)], 'corrupt'],
  ['wrote its io_size', [`${LOOPING} io_size=256k`, 'rw=read io_size=256k'], [wrote('job0', MiB / 2, 10)], 'corrupt'],
  ['met the mismatch itself', TIMED, [wrote('job0', MiB / 2, 10, 84)], 'corrupt'],
  [
    'ran out of time, while another met a mismatch in its own file',
    ['rw=write filename=y', ...TIMED],
    [wrote('job0', MiB, 2, 84), wrote('job1', MiB / 2, 10)],
    'corrupt',
  ],
  [
    'ran out of time on blocks that were all written before',
    ['rw=write', ...TIMED],
    [wrote('job0', MiB, 2), wrote('job1', MiB / 2, 10)],
    'corrupt',
  ],
])('a mismatch after a writer that %s', (_name, sections, writers, outcome) => {
  expect(faultAfter(sections, writers).outcome).toBe(outcome);
});

test('a mismatch names the runtime as a doubt only where a verify depends on one', () => {
  const writers = [wrote('job0', MiB / 2, 10), wrote('job1', MiB / 2, 10)];
  expect(faultAfter([TIMED[0], ...TIMED], writers).message).toMatch(/unless a runtime/);
  expect(faultAfter(['rw=write', ...TIMED], writers).message).not.toMatch(/runtime/);
});
