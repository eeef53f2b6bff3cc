import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { QUICK, runTask, startAgent } from '../../rigs/agent.js';
import { faultyDisk, formatted, loopDisk } from '../../rigs/disks.js';
import { application } from '../../rigs/model-disk.js';
import { diskprobe, execute, sh, sleep, until } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

const READS = { options: { rw: 'randread', direct: 1, ioengine: 'libaio', iodepth: 4, size: '32m', loops: 4 } };
/** Looks at tracefs through a mount that nothing else sees. */
const inTracefs = (command) =>
  sh('unshare', '--mount', 'sh', '-c', `mount -t tracefs nodev /mnt && cd /mnt && ${command}`);
const instances = () => inTracefs('ls instances');

test("through tracefs, completions equal fio's I/O count, and nothing global changes", async () => {
  const box = sandbox();
  const disk = loopDisk(box);
  const globalState = () => [
    inTracefs('cat tracing_on events/block/enable trace_clock current_tracer; ls instances'),
    /tracefs|debugfs/.test(readFileSync('/proc/mounts', 'utf8')),
  ];
  const before = globalState();
  // With merging off, each of fio's I/Os is one request.
  const fio = { options: { ...READS.options, iodepth: 1 } };
  const { record } = await runTask(
    box,
    { fio, trace: { source: 'tracefs', keep: true } },
    { targets: { raw: { device: disk.path } } },
  );
  const [device] = record.trace.devices;
  expect(record.trace).toMatchObject({ source: 'tracefs', dropped: 0 });
  expect(device).toMatchObject({
    name: disk.name,
    unpaired: 0,
    processes: [{ name: 'fio' }],
    ops: { read: { completed: 32768, q2d: { count: 32768 } } },
  });
  expect(record.fio.jobs[0].ops.read.ios).toBe(32768);
  expect(globalState()).toEqual(before);

  const kept = `${record.files.folder}/${record.trace.kept}`;
  expect(sh('blkparse', '-D', record.files.folder, '-i', 'window', '-d', box.path('dump')).slice(-700)).toMatch(
    /Reads Completed: +32,?768/,
  );
  const { stdout } = await execute('btt', ['-i', kept], { cwd: box.dir });
  expect(Number(/^D2C\s+\S+\s+(\S+)/m.exec(stdout)[1]) / device.ops.read.d2c.mean_seconds).toBeCloseTo(1, 3);
  const saved = await diskprobe(['report', '-', '--json'], { input: readFileSync(kept) });
  expect(JSON.parse(saved.stdout).trace.devices[0].ops.read.q2c.mean_seconds).toBeCloseTo(
    device.ops.read.q2c.mean_seconds,
    9,
  );

  const replay = await runTask(box, { fio: { replay: kept, options: { replay_no_stall: 1 } } });
  expect(replay.record.fio.jobs[0].ops.read.ios).toBe(32768);
});

test('auto says which source it took, and windows and kept files have caps', async () => {
  const box = sandbox();
  const { record } = await runTask(
    box,
    { fio: READS, trace: { max_events: 5000, keep: '64KiB' } },
    { targets: { raw: { device: loopDisk(box).path } } },
  );
  expect(record).toMatchObject({
    outcome: 'success',
    trace: { events: 5000, warnings: [expect.stringMatching(/5000 events/), expect.stringMatching(/64 KiB/)] },
  });
  expect(
    record.trace.source === 'blktrace' || /^blktrace: .*(lockdown|not installed)/.test(record.trace.source_note),
  ).toBe(true);
  expect(record.files.bytes).toBeLessThanOrEqual(65536);
});

test('alone, it watches real traffic, and keeps process names out of labels', async () => {
  const box = sandbox();
  const disk = await faultyDisk(box, { latencyMs: 3 });
  const { point } = formatted(box, disk);
  box.spawn('fio', [
    '--thread',
    '--name=work',
    `--filename=${point}/file`,
    '--size=1m',
    '--rw=write',
    '--fsync=1',
    '--time_based',
    '--runtime=120',
  ]);
  const agent = await startAgent(box, {
    targets: { data: { directory: point } },
    tasks: { watch: { targets: ['data'], trace: { duration: '2s', source: 'tracefs' } } },
  });
  const [device] = (await agent.run('watch')).trace.devices;
  expect(device.ops.flush.d2c.percentiles[50]).toBeGreaterThan(0.002);
  expect(device.processes.map(({ name }) => name)).toContain('fio');
  const metrics = await agent.metrics();
  expect(metrics.value('trace_latency_seconds_count', { op: 'write', stage: 'd2c' })).toBe(device.ops.write.d2c.count);
  expect([
    metrics.value('trace_bottleneck', { stage: 'device' }),
    metrics.value('trace_dropped_events_total'),
    metrics.text.includes('"fio"'),
  ]).toEqual([1, 0, false]);
});

test('drops are counted', async () => {
  const box = sandbox();
  const { record } = await runTask(
    box,
    { fio: READS, trace: { source: 'tracefs', buffer_size: '4KiB', buffers: 2 } },
    { targets: { raw: { device: loopDisk(box).path } } },
  );
  expect(record.trace.dropped).toBeGreaterThan(0);
});

test('with neither source, the run is skipped with the reason and the remedy', async () => {
  const box = sandbox();
  const { record } = await runTask(
    box,
    { trace: { source: 'blktrace' } },
    { env: { PATH: box.folder('bin') }, targets: { raw: { device: loopDisk(box).path } } },
  );
  expect(record).toMatchObject({
    outcome: 'skipped',
    skip_reason: 'trace_unavailable',
    message: expect.stringMatching(/blktrace: .*; /),
  });
});

test.each(['the agent', 'every process'])('nothing stays armed after SIGKILL of %s', async (victim) => {
  const box = sandbox();
  const before = instances();
  const tasks = { watch: { targets: ['raw'], trace: { duration: '5m', source: 'tracefs' } } };
  const agent = await startAgent(box, { targets: { raw: { device: loopDisk(box).path } }, tasks });
  await agent.post('tasks/watch/run');
  await until(async () => (await agent.get('tasks')).tasks[0].targets[0].running.started_at);
  expect(instances()).toMatch(/diskprobe-/);
  if (victim === 'the agent') await agent.child.stop('SIGKILL');
  else {
    // Stopped first, so that none can tidy up. A short helper may end by itself meanwhile, so each step may be repeated.
    const signalAll = (signal) => box.processes().map(({ pid }) => process.kill(pid, signal));
    await until(() => signalAll('SIGSTOP'));
    await until(() => signalAll('SIGKILL').length === 0);
    await startAgent(box);
  }
  await until(() => instances() === before);
});

test('a kill at any moment of the windows on real traffic leaves no trace running', async () => {
  const box = sandbox();
  const disk = loopDisk(box);
  application(box, disk, { rw: 'randread', rate_iops: 100 });
  const before = instances();
  const isRecording = () => inTracefs('cat instances/diskprobe-*/tracing_on 2> /dev/null || true').includes('1');
  const tasks = { sample: { targets: ['raw'], fio: QUICK, traffic_windows: { duration: '1s', every: '1s' } } };
  const config = { targets: { raw: { device: disk.path } }, tasks };

  for (const [turn, seconds] of [0, 0.05, 0.15, 0.6, 1.05].entries()) {
    const agent = await startAgent(box, config);
    const window = await until(() => box.processes().find(({ name }) => name === 'traffic'));
    await sleep(seconds);
    // The window's process gets no time to tidy up. It may have ended by itself.
    if (turn % 2 === 1) await execute('kill', ['-KILL', String(window.pid)]);
    await agent.child.stop('SIGKILL');
    await until(() => box.processes().length === 0);
    expect(isRecording()).toBe(false);
  }
  await (await startAgent(box)).child.stop();
  await until(() => instances() === before);
});
