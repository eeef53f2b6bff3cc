// State that has one owner, and the worker that light runs share.
import { closeSync, cpSync, openSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tryLock } from '../../../src/host/lock.ts';
import { EVERY_SECOND, parseMetrics, QUICK, runTask, startAgent, writeConfig } from '../../rigs/agent.js';
import { faultyDisk, hungMount, loopDisk } from '../../rigs/disks.js';
import { BIN, diskprobe, freePort, ROOT, sh, until } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

const probe = { targets: ['data'], fio: QUICK };
const workersOf = (box) => box.processes().filter(({ name }) => name === 'run');

test('a second agent on one state folder is refused, and told who has it', async () => {
  const box = sandbox();
  const first = await startAgent(box, { tasks: { probe } });
  symlinkSync('state', box.path('alias'));
  const second = await diskprobe(['serve', '--config', box.path('config.yml'), '--state-dir', box.path('alias')]);
  expect([second.code, second.stderr]).toEqual([1, expect.stringContaining(`pid ${first.child.pid}`)]);
});

test("`run` with another config leaves the agent's records alone", async () => {
  const box = sandbox();
  const agent = await startAgent(box, { tasks: { nightly: probe } });
  const { id } = await agent.run('nightly');
  await agent.child.stop();
  for (let run = 0; run < 2; run++) await runTask(box, probe, { history: { runs: 1 } });
  expect(readdirSync(box.path('state/runs'))).toContain(`${id}.json`);
});

test("a path that leads to another disk has none of the first one's results", async () => {
  const box = sandbox();
  const first = await faultyDisk(box);
  symlinkSync(first.path, box.path('link'));
  const task = { targets: ['raw'], fio: QUICK };
  const agent = await startAgent(box, { targets: { raw: { device: 'link' } }, tasks: { probe: task, other: task } });
  await agent.run('probe');
  first.fail();
  await agent.run('probe');

  rmSync(box.path('link'));
  symlinkSync(loopDisk(box).path, box.path('link'));
  await agent.run('other');
  const metrics = await agent.metrics();
  const kept = ['last_run_failed', 'last_success_timestamp_seconds'].map((name) =>
    metrics.value(name, { task: 'probe' }),
  );
  expect(kept).toEqual([undefined, undefined]);
});

test("another process's stuck lock clears with no further run", async () => {
  const box = sandbox();
  const disk = loopDisk(box);
  const lock = await tryLock(`disk ${disk.name}`, { task: 'other', stuck: true });
  const agent = await startAgent(box, { targets: { data: { device: disk.path } }, tasks: { probe } });
  await agent.run('probe');
  await agent.sees('target_stuck', {});
  lock.release();
  expect(
    (await agent.sees('target_stuck', {}, (stuck) => stuck === 0)).value('runs_total', { outcome: 'skipped' }),
  ).toBe(1);
});

test('neither a soak that never ends nor a restart moves the stale deadline', async () => {
  const box = sandbox();
  const disk = loopDisk(box);
  const lock = await tryLock(`disk ${disk.name}`, { task: 'other', soak: true });
  box.defer(lock.release);
  const deadline = async (agent) =>
    (await agent.sees('runs_skipped_total', { reason: 'soak' }, (count) => count > 2)).value(
      'success_deadline_timestamp_seconds',
    );

  const tasks = { probe: { ...probe, schedule: EVERY_SECOND } };
  const first = await startAgent(box, { targets: { data: { device: disk.path } }, tasks });
  const before = await deadline(first);
  await first.child.stop('SIGKILL');
  expect(await deadline(await startAgent(box))).toBe(before);
});

test.each([
  ['json', 'fifo'],
  ['pretty', 'fifo'],
  ['json', '/dev/full'],
])('%s logs to a %s that takes none are dropped and counted', async (format, sink) => {
  const box = sandbox();
  sh('mkfifo', box.path('fifo'));
  const stderr = openSync(sink === 'fifo' ? box.path(sink) : sink, 'r+');
  box.defer(() => closeSync(stderr));
  const listen = `127.0.0.1:${await freePort()}`;
  const config = writeConfig(box, { listen, tasks: {} });
  const child = box.spawn(process.execPath, [BIN, 'serve', '--config', config, '--log.format', format], {
    stdio: ['ignore', 'ignore', stderr],
  });
  const dropped = async () =>
    parseMetrics(await (await fetch(`http://${listen}/metrics`)).text()).value('log_dropped_lines_total');
  await until(async () => (await fetch(`http://${listen}/-/ready`)).ok);

  // Each refusal of this config is a line of about 200 KB.
  box.write('config.yml', Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`${'k'.repeat(900)}${n}`, 1])));
  await until(() => child.kill('SIGHUP') && dropped());
  expect(await child.stop()).toEqual([0, null]);
});

test('upgraded under a running agent, it keeps serving, then ends for a restart', async () => {
  const box = sandbox();
  cpSync(join(ROOT, 'dist'), box.path('dist'), { recursive: true });
  box.write('package.json', { type: 'module' });
  const agent = await startAgent(
    box,
    { tasks: { probe } },
    { command: [process.execPath, box.path('dist/diskprobe.js')] },
  );
  await agent.run('probe');
  const build = readFileSync(`/proc/${workersOf(box)[0].pid}/cmdline`, 'utf8').split('\0')[3];

  rmSync(box.path('dist'), { recursive: true });
  expect([(await fetch(agent.url)).status, (await agent.run('probe')).outcome]).toEqual([200, 'success']);

  for (const name of readdirSync(join(ROOT, 'dist'))) {
    box.write(`dist/${name}`, readFileSync(join(ROOT, 'dist', name), 'utf8').replaceAll(build, 'another'));
  }
  agent.child.kill('SIGHUP');
  expect(await agent.child.ended).toEqual([75, null]);
});

test('a soak outlasts a reload of the buckets', async () => {
  const box = sandbox();
  const tasks = {
    soak: { ...probe, soak: true, interval: '1s', fio: { profile: 'read-latency', options: { runtime: 4 } } },
  };
  const agent = await startAgent(box, { tasks });
  const finished = agent.run('soak');
  await agent.sees('soak_active', {});
  writeConfig(box, { tasks, latency_buckets: ['7s'] });
  await agent.post('reload');
  expect((await finished).outcome).toBe('success');
  expect((await agent.metrics()).value('fio_latency_seconds_bucket', { le: '7' })).toBeGreaterThan(0);
});

test('a pause that cannot be stored says so', async () => {
  const box = sandbox();
  const agent = await startAgent(box, { tasks: { probe } });
  box.folder('state/paused.json');
  const response = await agent.post('tasks/probe/pause');
  expect([response.status, (await response.json()).error]).toEqual([503, expect.stringMatching(/restart would undo/)]);
});

test('a reload that waits for a hung mount holds up no scrape', async () => {
  const box = sandbox();
  const agent = await startAgent(box, { tasks: { probe } });
  writeConfig(box, { tasks: { probe: { ...probe, fio: { file: `${hungMount(box).point}/job.fio` } } } });
  agent.child.kill('SIGHUP');
  await until(() => box.processes().some(({ name }) => name === 'config'));
  expect((await agent.run('probe')).outcome).toBe('success');
});

test('light runs share one worker, which keeps nothing open and is replaced if it dies', async () => {
  const box = sandbox();
  const targets = { data: { directory: 'data', max_size: '8MiB' }, raw: { device: loopDisk(box).path } };
  const agent = await startAgent(box, { targets, tasks: { data: probe, raw: { ...probe, targets: ['raw'] } } });
  const afterRound = async () => {
    for (const task of ['data', 'raw']) expect((await agent.run(task)).outcome).toBe('success');
    return workersOf(box).map(({ pid }) => [pid, readdirSync(`/proc/${pid}/fd`).length]);
  };
  const first = await afterRound();
  expect([first.length, await afterRound(), await afterRound()]).toEqual([1, first, first]);

  process.kill(first[0][0], 'SIGKILL');
  await until(() => workersOf(box).length === 0);
  expect(await afterRound()).toHaveLength(1);
});

test('a run that its worker dies before beginning goes to a new worker', async () => {
  const box = sandbox();
  const agent = await startAgent(box, { tasks: { probe } });
  const isRunning = async () => (await agent.get('tasks')).tasks[0].targets[0].running;
  await agent.run('probe');
  await until(async () => !(await isRunning()));

  // Stopped, it reads nothing, like one whose death the agent has yet to hear of.
  const [{ pid }] = workersOf(box);
  process.kill(pid, 'SIGSTOP');
  const finished = agent.run('probe');
  await until(isRunning);
  process.kill(pid, 'SIGKILL');

  const { outcome, message } = await finished;
  expect({ outcome, message }).toEqual({ outcome: 'success' });
});

test('a run that its worker dies in the middle of fails, and is not repeated', async () => {
  const box = sandbox();
  const long = { ...probe, fio: { profile: 'read-latency', options: { runtime: 30 } } };
  const agent = await startAgent(box, { tasks: { long } });
  const finished = agent.run('long');
  await until(() => box.processes().some(({ name }) => name === 'fio'));
  process.kill(workersOf(box)[0].pid, 'SIGKILL');
  expect((await finished).outcome).toBe('failed');
});

test('of two disks that hang in one worker, each is free as soon as it answers', async () => {
  const box = sandbox();
  const [a, b] = [await faultyDisk(box), await faultyDisk(box)];
  const agent = await startAgent(box, {
    targets: { a: { device: a.path }, b: { device: b.path } },
    tasks: { probe: { schedule: EVERY_SECOND, timeout: '2s', targets: ['a', 'b'], fio: QUICK } },
  });
  for (const disk of [a, b]) disk.hang();
  for (const target of ['a', 'b']) await agent.sees('target_stuck', { target });

  a.heal();
  expect((await agent.sees('fio_iops', { target: 'a' })).value('target_stuck', { target: 'b' })).toBe(1);
  b.heal();
  await agent.sees('fio_iops', { target: 'b' });
  await until(() => workersOf(box).length === 1);
});
