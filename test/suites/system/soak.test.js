import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readCpuTimes } from '../../../src/host/resources.ts';
import { EVERY_SECOND, QUICK, runTask, startAgent } from '../../rigs/agent.js';
import { faultyDisk, formatted, loopDisk } from '../../rigs/disks.js';
import { BIN, diskprobe, sleep, until } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

const MiB = 1 << 20;
const ENDLESS = { profile: 'read-latency', options: { runtime: '1h', rate_iops: 300 } };
const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toISOString().slice(11, 19);

async function lookbusy(box, ...flags) {
  const child = box.spawn(process.execPath, [BIN, 'lookbusy', ...flags]);
  await until(() => child.output.includes('Ctrl-C'));
  return child;
}

describe('lookbusy', () => {
  test('follows a short curve through its peak and trough', async () => {
    const { pid } = await lookbusy(sandbox(), '-r', 'curve', '-c', '20-80', '-P', '12', '-p', '3', '-u');
    const ticks = () => {
      const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 15).map(Number);
      return { ...readCpuTimes(), own: (user + system) / 100 };
    };
    const shareAround = async (phase, whose) => {
      await sleep((((phase - 1 - Date.now() / 1000) % 12) + 12) % 12);
      const before = ticks();
      await sleep(2);
      const after = ticks();
      return (after[whose] - before[whose]) / (after.total - before.total);
    };
    // Other work can only raise the host's total, and only lower lookbusy's own share. Accuracy is the benchmark's business.
    expect(await shareAround(3, 'busy')).toBeGreaterThan(0.6);
    expect(await shareAround(9, 'own')).toBeLessThan(0.4);
  });

  test('keeps memory resident, at low priority', async () => {
    const { pid } = await lookbusy(sandbox(), '-c', '0', '-m', '300mb');
    expect(Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024).toBeGreaterThan(
      300 * MiB,
    );
    expect(readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ')[18]).toBe('19');
  });

  test("churn shows in the device's own counters, and its files go", async () => {
    const box = sandbox();
    const disk = loopDisk(box);
    const { point } = formatted(box, disk);
    const sectors = () =>
      [2, 6].map((field) => Number(readFileSync(`/sys/block/${disk.name}/stat`, 'utf8').trim().split(/\s+/)[field]));
    const before = sectors();
    const child = await lookbusy(box, '-c', '0', '-d', '2mb', '-D', '1', '-f', point, '-f', `${point}/named`);
    // Far more than the files hold, so the page cache cannot be absorbing it.
    await until(() => sectors().every((count, index) => (count - before[index]) * 512 > 20 * MiB));
    expect([await child.stop('SIGHUP'), readdirSync(point)]).toEqual([[0, null], ['lost+found']]);
  });

  test("clears up after SIGKILL at its next start, but never takes a user's file", async () => {
    const box = sandbox();
    const flags = ['-c', '0', '-d', '1mb', '-f', box.folder('churn'), '-f', box.path('named')];
    await (await lookbusy(box, ...flags)).stop('SIGKILL');
    await (await lookbusy(box, ...flags)).stop();
    expect([readdirSync(box.path('churn')), existsSync(box.path('named'))]).toEqual([[], false]);
    box.write('named', 'precious');
    const { code, stderr } = await diskprobe(['lookbusy', ...flags]);
    expect([code, stderr, readFileSync(box.path('named'), 'utf8'), readdirSync(box.path('churn'))]).toEqual([
      1,
      expect.stringMatching(/it exists/),
      'precious',
      [],
    ]);
  });

  test('refuses memory that the host cannot spare, and unknown flags', async () => {
    expect(await diskprobe(['lookbusy', '-m', '900tb'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/can spare only/),
    });
    expect((await diskprobe(['lookbusy', '--frob'])).code).toBe(2);
  });
});

describe('the load part', () => {
  test.each([
    ['agent', 'SIGTERM'],
    ['agent', 'SIGKILL'],
    ['run', 'SIGKILL'],
    ['run', 'SIGHUP'],
    ['load', 'SIGKILL'],
    ['load', 'SIGUSR1'],
    ['fio', 'SIGKILL'],
  ])('ends, with its files, when the %s gets %s', async (victim, signal) => {
    const box = sandbox();
    const tasks = {
      soak: { run_at_start: true, targets: ['data'], fio: ENDLESS, load: { cpu: 20, memory: '16MiB', disk: '2MiB' } },
    };
    const agent = await startAgent(box, { tasks });
    const named = (wanted) => box.processes().filter(({ name }) => name === wanted);
    await until(() => named('fio').length > 0);
    process.kill(victim === 'agent' ? agent.child.pid : named(victim)[0].pid, signal);
    await until(() => named('load').length + named('fio').length === 0);
    await until(() => readdirSync(box.path('data/.diskprobe')).length === 1);
    if (victim !== 'agent')
      expect((await until(async () => (await agent.runs())[0])).outcome).toMatch(/failed|aborted/);
  });

  test('runs with no target, and reports what was asked and achieved', async () => {
    const { record } = await runTask(sandbox(), { targets: [], load: { cpu: 30, memory: '32MiB', duration: '2s' } });
    expect(record).toMatchObject({
      outcome: 'success',
      under_load: true,
      load: { cpu_target: 0.3, memory_achieved_bytes: 32 * MiB },
    });
    expect(record.load.cpu_achieved).toBeGreaterThan(0.2);
  });

  test('gives an installed lookbusy flags that mean the same, and ends the workers it leaves', async () => {
    const box = sandbox();
    // lookbusy is not packaged. This stands in for its habit of leaving workers behind.
    const binary = box.write('lookbusy', `#!/bin/sh\necho "$@" > ${box.path('flags')}\nsleep 600 &\nwait\n`, 0o755);
    const load = {
      binary,
      cpu: '20-80',
      curve_period: '1h',
      curve_peak: '10m',
      utc: true,
      disk: '1MiB',
      duration: '1s',
    };
    expect((await runTask(box, { load })).record.outcome).toBe('success');
    expect(readFileSync(box.path('flags'), 'utf8')).toMatch(
      /^-q -c 20-80 -r curve -P 3600 -p 3000 -u -d 1024kb -b 32768 -D 100 -f \/proc\/\d+\/fd\/\d+\n/,
    );
    await until(() => box.processes().length === 0);
    const refused = await runTask(box, { load: { ...load, disk_paths: [box.write('precious', 'x')] } });
    expect(refused.record.message).toMatch(/not a folder/);
  });

  test('churns only in folders that exist and have room', async () => {
    const box = sandbox();
    const { point } = formatted(box, loopDisk(box));
    const messageOf = async (disk_paths) =>
      (await runTask(box, { load: { disk: '15MiB', duration: '1s', disk_paths } })).record.message;
    expect([await messageOf([`${point}/missing`]), await messageOf([point, `${point}/lost+found`])]).toEqual([
      expect.stringMatching(/not a folder/),
      expect.stringMatching(/too full/),
    ]);
  });

  test('of a task on two disks takes its memory once', async () => {
    const box = sandbox();
    const targets = { a: { device: loopDisk(box).path }, b: { device: loopDisk(box).path } };
    await startAgent(box, {
      targets,
      tasks: { soak: { run_at_start: true, targets: ['a', 'b'], fio: ENDLESS, load: { memory: '16MiB' } } },
    });
    await until(() => box.processes().filter(({ name }) => name === 'fio').length === 2);
    expect(box.processes().filter(({ name }) => name === 'load')).toHaveLength(1);
  });
});

describe('a soak', () => {
  test('is followed live, keeps probes away, aborts when the disk turns slow and fails its expect', async () => {
    const box = sandbox();
    const disk = await faultyDisk(box);
    const targets = { sick: { device: disk.path }, other: { device: loopDisk(box).path } };
    const soak = {
      targets: ['sick'],
      interval: '1s',
      fio: ENDLESS,
      load: { cpu: 20 },
      trace: { duration: '1s', every: '2s', source: 'tracefs' },
      abort_if: { p50: '100ms' },
      expect: { max_latency: '100ms' },
    };
    const agent = await startAgent(box, {
      targets,
      tasks: { soak, probe: { schedule: EVERY_SECOND, targets: ['sick', 'other'], fio: QUICK } },
    });
    const finished = agent.run('soak');
    const median = { task: 'soak', percentile: '50', under_load: 'true' };
    await agent.sees('fio_latency_seconds_count', { task: 'soak' }, (count) => count > 1000);
    await agent.sees('runs_skipped_total', { target: 'sick', reason: 'soak' });
    await agent.sees('fio_iops', { target: 'other', under_load: 'true' });

    // A running median would hardly move: most of the I/O so far was fast.
    disk.slow(30);
    const live = await agent.sees('fio_latency_percentile_seconds', median, (seconds) => seconds > 0.029);
    expect([
      live.value('soak_active'),
      live.value('load_cpu_target_ratio'),
      live.value('load_cpu_achieved_ratio') > 0,
    ]).toEqual([1, 0.2, true]);
    disk.slow(200);
    const record = await finished;
    expect(record).toMatchObject({
      outcome: 'aborted',
      abort_reason: 'p50',
      verdict: { passed: false, failures: [expect.anything(), expect.stringMatching(/max_latency/)] },
    });
    expect(record.trace.windows).toBeGreaterThan(1);
    const after = await agent.metrics();
    expect([after.value('expect_passed'), after.value('soak_active'), after.value('load_cpu_target_ratio')]).toEqual([
      0,
      0,
      undefined,
    ]);
    expect(after.value('fio_latency_seconds_count', { task: 'soak' })).toBe(record.fio.jobs[0].ops.read.latency.count);
    expect((await agent.runs('target=other')).filter((run) => run.under_load && run.baselines)).toEqual([]);
  });

  test('shows no figures while its disk hangs', async () => {
    const box = sandbox();
    const disk = await faultyDisk(box);
    const soak = { soak: true, run_at_start: true, interval: '1s', targets: ['sick'], fio: ENDLESS };
    const agent = await startAgent(box, { targets: { sick: { device: disk.path } }, tasks: { soak } });
    await agent.sees('fio_iops', {});
    disk.hang();
    expect((await agent.sees('fio_iops', {}, (iops) => !iops)).all('fio_latency_percentile_seconds')).toEqual([]);
    disk.heal();
    await agent.sees('fio_iops', {});
  });

  test('ends well at its `until` time, and `expect` decides the exit status', async () => {
    const box = sandbox();
    const passed = await runTask(box, { until: inSeconds(6), fio: ENDLESS, expect: { p99: '10s', min_iops: 1 } });
    expect([passed.code, passed.record.outcome, passed.record.verdict]).toEqual([
      0,
      'success',
      { passed: true, failures: [] },
    ]);
    const failed = await runTask(box, { fio: QUICK, expect: { min_iops: 1e6, steadystate: true } });
    expect([failed.code, failed.record.outcome, failed.record.verdict.failures.length]).toEqual([1, 'success', 2]);
  });

  test('fails its expect if it ends on a hung disk, and is not aborted for pausing on purpose', async () => {
    const box = sandbox();
    const disk = await faultyDisk(box);
    const config = { targets: { raw: { device: disk.path } } };
    const fio = { profile: 'read-latency', options: { runtime: 6, thinktime: '6s' } };
    expect((await runTask(box, { interval: '1s', abort_if: { p99: '500ms' }, fio }, config)).record.outcome).toBe(
      'success',
    );
    disk.hang();
    const { record } = await runTask(box, { until: inSeconds(6), fio: ENDLESS, expect: {} }, config);
    expect([record.outcome, record.verdict.passed]).toEqual(['timeout', false]);
  });

  test('ends with no verdict when a blackout begins', async () => {
    const guards = { blackouts: [{ from: inSeconds(6), to: inSeconds(600) }] };
    const { record } = await runTask(sandbox(), { soak: true, guards, fio: ENDLESS, expect: {} });
    expect([record.outcome, record.abort_reason, record.verdict]).toEqual(['aborted', 'blackout', undefined]);
  });

  test.each([
    ['memory_below', { memory_below: '1PiB' }],
    ['io_pressure', { io_pressure: '50%' }],
    ['io_errors', { io_errors: true }, 'fail'],
    ['p99', { p99: '500ms' }, 'hang'],
  ])('aborts on %s', async (reason, abort_if, fault) => {
    const box = sandbox();
    const disk = await faultyDisk(box);
    disk[fault]?.();
    box.write('proc/meminfo', readFileSync('/proc/meminfo'));
    box.write('proc/pressure/io', 'some avg10=61.50 avg60=0.00 avg300=0.00 total=1\n');
    const fio = { ...ENDLESS, options: { ...ENDLESS.options, continue_on_error: 'all' } };
    const { record } = await runTask(
      box,
      { interval: '1s', abort_if, fio },
      { args: ['--path.procfs', box.path('proc')], targets: { raw: { device: disk.path } } },
    );
    expect([record.outcome, record.abort_reason]).toEqual(['aborted', reason]);
  });
});
