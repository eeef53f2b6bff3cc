// What keeps a run from starting, or ends it.
import { expect, test } from 'vitest';
import { EVERY_SECOND, QUICK, runTask, startAgent } from '../../rigs/agent.js';
import { faultyDisk, loopDisk } from '../../rigs/disks.js';
import { dressUp } from '../../rigs/sysfs.js';
import { sandbox } from '../../rigs/unit.js';

const skipOf = async (...args) => (await runTask(...args)).record.skip_reason;

test('a blackout skips, unless forced', async () => {
  const box = sandbox();
  const task = { fio: QUICK, guards: { blackouts: [{ schedule: '* * * * *', duration: '2m' }] } };
  expect([await skipOf(box, task), await skipOf(box, task, { args: ['--force'] })]).toEqual(['blackout', undefined]);
});

test('the floor of free space', async () => {
  expect(await skipOf(sandbox(), { fio: QUICK, guards: { min_free: '100%' } })).toBe('free_space');
});

test('the write budget outlives the process, and stops a job with no bound', async () => {
  const box = sandbox();
  const guards = { write_budget: '12MiB' };
  const task = { guards, fio: { options: { rw: 'write', bs: '1m', size: '4m' } } };
  expect([await skipOf(box, task), await skipOf(box, task), await skipOf(box, task)]).toEqual([
    undefined,
    undefined,
    'write_budget',
  ]);
  const endless = {
    guards,
    fio: { options: { rw: 'write', bs: '64k', direct: 1, size: '1m', time_based: 1, runtime: 60 } },
  };
  expect((await runTask(sandbox(), endless)).record.abort_reason).toBe('write_budget');
});

test('writes during ramp_time count', async () => {
  const options = {
    rw: 'write',
    bs: '64k',
    direct: 1,
    size: '1m',
    rate: '4m',
    time_based: 1,
    // The shorter of the two, because fio ends a job with a rate at its runtime even while it ramps.
    ramp_time: 2,
    runtime: 3,
  };
  const { record } = await runTask(sandbox(), { fio: { options } });
  expect(record.written_bytes - record.fio.jobs[0].ops.write.bytes).toBeGreaterThan(5 << 20);
});

test('a sleeping disk is left asleep', async () => {
  const box = sandbox();
  const disk = loopDisk(box);
  const args = dressUp(box, [disk], () => ({ 'power/runtime_status': 'suspended' }));
  expect(await skipOf(box, { fio: QUICK }, { args, targets: { raw: { device: disk.path } } })).toBe('suspended');
});

test('a busy disk is skipped, but still probed at the minimum rate, with the other I/O recorded', async () => {
  const box = sandbox();
  const disk = await faultyDisk(box, { latencyMs: 5 });
  box.spawn('fio', [
    '--thread',
    '--readonly',
    '--name=work',
    `--filename=${disk.path}`,
    '--rw=randread',
    '--direct=1',
    '--ioengine=libaio',
    '--iodepth=4',
    '--time_based',
    '--runtime=120',
  ]);
  const guards = { max_busy: 50, max_busy_wait: '4s' };
  const agent = await startAgent(box, {
    guards,
    targets: { raw: { device: disk.path } },
    tasks: { probe: { schedule: EVERY_SECOND, targets: ['raw'], fio: QUICK } },
  });
  const skipped = await agent.sees('runs_skipped_total', { reason: 'busy' });
  const before = skipped.value('runs_total', { outcome: 'success' }) ?? 0;
  await agent.sees('runs_total', { outcome: 'success' }, (count) => count > before + 1);
  const [{ other_io }] = await agent.runs('outcome=success');
  expect([other_io.ios > 20, other_io.busy_before > 0.5]).toEqual([true, true]);
});
