import { chownSync, cpSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { isSmartUnitOn } from '../../../src/host/smart.ts';
import { CATALOGUE } from '../../../src/metrics/catalogue.ts';
import { EVERY_SECOND, QUICK, runTask, startAgent, writeConfig } from '../../rigs/agent.js';
import { scrapeOf, startPrometheus } from '../../rigs/prometheus.js';
import { BIN, diskprobe, execute, ROOT, sh, until } from '../../rigs/sandbox.js';
import { sandbox, takeTurnOnThisDisk } from '../../rigs/unit.js';

takeTurnOnThisDisk();

const LONG = { profile: 'read-latency', options: { runtime: 120, numjobs: 2, size: '4m' } };

test('with no config and no privilege, it shows percentiles and a steadystate result', async () => {
  const box = sandbox();
  // A copy, because another user may not be able to read the checkout or Node.
  cpSync(join(ROOT, 'dist'), box.path('dist'), { recursive: true });
  cpSync(process.execPath, box.path('node'), { dereference: true });
  box.write('package.json', { type: 'module' });
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : { uid: process.getuid(), gid: process.getgid() };
  chownSync(box.folder('state'), user.uid, user.gid);
  const agent = await startAgent(box, undefined, {
    bare: true,
    // A Node with shared libraries finds them only from its own place.
    command: [
      process.config.variables.node_shared ? process.execPath : box.path('node'),
      box.path('dist/diskprobe.js'),
    ],
    ...user,
    cwd: box.dir,
  });
  const metrics = await agent.sees('fio_steadystate_attained', {}, (value) => value !== undefined, 90);
  expect(metrics.value('fio_latency_percentile_seconds', { op: 'read', percentile: '99' })).toBeGreaterThan(5e-6);
  expect(metrics.value('fio_latency_percentile_seconds', { op: 'sync', percentile: '50' })).toBeGreaterThan(0);
  // Still to come: two baselines with their ratios, and the traffic's figures and verdicts.
  const series = metrics.samples.filter(({ name, labels }) => labels.device && !/^traffic/.test(name));
  // Trace windows add up to 12 percentiles and 10 counts.
  expect(series.length + 4 + 12 + 22).toBeLessThanOrEqual(160);
  expect(await execute('promtool', ['check', 'metrics'], { input: metrics.text })).toEqual({
    code: 0,
    stdout: '',
    stderr: '',
  });
  for (const { name, labels } of metrics.samples.filter((sample) => !sample.name.startsWith('process_'))) {
    expect([...(CATALOGUE[name] ?? CATALOGUE[name.replace(/_[a-z]+$/, '')]).labels, 'le']).toEqual(
      expect.arrayContaining(Object.keys(labels)),
    );
  }
  const [{ device }] = (await agent.get('disks')).disks;
  const page = await (await fetch(`${agent.url}/disks/${encodeURIComponent(device)}`)).text();
  expect(page.includes('<b>SMART</b> is closed to the agent')).toBe(!isSmartUnitOn());
  expect(statSync(box.path('state/.diskprobe')).mode & 0o777).toBe(0o700);
});

test("Prometheus's percentiles agree with fio's, from classic and from native buckets", async () => {
  const box = sandbox();
  const agent = await startAgent(box, { tasks: { probe: { targets: ['data'], fio: { profile: 'read-latency' } } } });
  const { latency } = (await agent.run('probe')).fio.jobs[0].ops.read;
  const classic = await startPrometheus(box, { scrape_configs: [scrapeOf(agent)] });
  const native = await startPrometheus(box, { scrape_configs: [scrapeOf(agent)] }, [
    '--enable-feature=native-histograms',
  ]);
  const bounds = (await agent.metrics()).all('fio_latency_seconds_bucket').map(({ labels }) => Number(labels.le));
  const bucketOf = (seconds) => bounds.findIndex((bound) => seconds <= bound);
  for (const percentile of [50, 90, 99]) {
    const quantile = (server, series) =>
      until(() => server.value(`histogram_quantile(${percentile / 100}, ${series})`));
    expect(bucketOf(await quantile(classic, 'diskprobe_fio_latency_seconds_bucket'))).toBe(
      bucketOf(latency.percentiles[percentile]),
    );
    expect(
      Math.abs((await quantile(native, 'sum(diskprobe_fio_latency_seconds)')) / latency.percentiles[percentile] - 1),
    ).toBeLessThan(0.05);
  }
  expect(await native.value('histogram_count(diskprobe_fio_latency_seconds)')).toBe(latency.count);
  expect(await native.value('diskprobe_runs_total{outcome="success"}')).toBe(1);

  const response = await new Promise((resolve) =>
    get(`${agent.url}/metrics`, { headers: { 'accept-encoding': 'gzip' } }, resolve),
  );
  expect(gunzipSync(await buffer(response)).toString()).toMatch(
    /^# HELP diskprobe_.*process_start_time_seconds \d+\n$/s,
  );
});

test("a target's class is exported for its disk", async () => {
  const targets = { data: { directory: 'data', class: 'gp3' } };
  const agent = await startAgent(sandbox(), { targets, tasks: { probe: { targets: ['data'], fio: QUICK } } });
  expect((await agent.metrics()).all('disk_class_info')).toMatchObject([{ labels: { disk_class: 'gp3' }, value: 1 }]);
});

test('the scratch file is fully written, then reused', async () => {
  const box = sandbox();
  const first = await runTask(box, { fio: QUICK });
  const before = statSync(box.path('data/.diskprobe/data.0.0.0'));
  const second = await runTask(box, { fio: QUICK });
  expect([first.record.written_bytes, before.blocks * 512 >= before.size]).toEqual([16 << 20, true]);
  expect([second.code, second.record.written_bytes, statSync(box.path('data/.diskprobe/data.0.0.0')).mtimeMs]).toEqual([
    0,
    undefined,
    before.mtimeMs,
  ]);
});

test.each([
  ['write-latency', 'write'],
  ['sync-latency', 'sync'],
  ['throughput', 'read'],
])('the %s profile measures %s', async (profile, op) => {
  const { record } = await runTask(sandbox(), { fio: { profile, options: { runtime: '500ms' } } });
  expect(record).toMatchObject({ format: 1, outcome: 'success', fio: { jobs: [{ name: profile, error: 0 }] } });
  expect(record.fio.jobs[0].ops[op].latency.count).toBeGreaterThan(0);
});

test('a missing fio is named', async () => {
  const box = sandbox();
  const { code, record } = await runTask(box, { fio: QUICK }, { env: { PATH: box.folder('bin') } });
  expect([code, record.outcome, record.message]).toEqual([1, 'failed', expect.stringMatching(/fio is not installed/)]);
});

test('a run past its deadline is a timeout', async () => {
  const { code, record } = await runTask(sandbox(), { timeout: '1s', fio: LONG });
  expect([code, record.outcome]).toEqual([1, 'timeout']);
});

test('a fio that is killed, or asked to stop, is not a success', async () => {
  const box = sandbox();
  const agent = await startAgent(box, { tasks: { probe: { targets: ['data'], fio: LONG } } });
  for (const signal of ['SIGKILL', 'SIGTERM']) {
    const running = agent.run('probe');
    const { pid } = await until(() => box.processes().find(({ name }) => name === 'fio'));
    await until(() => /^Threads:\s+[3-9]/m.test(readFileSync(`/proc/${pid}/status`, 'utf8')));
    process.kill(pid, signal);
    expect((await running).outcome).toBe('failed');
  }
});

test.each(['SIGTERM', 'SIGKILL'])('after %s of the agent, no fio is left', async (signal) => {
  const box = sandbox();
  const agent = await startAgent(box, { tasks: { probe: { run_at_start: true, targets: ['data'], fio: LONG } } });
  await until(() => box.processes().some(({ name }) => name === 'fio'));
  const [code] = await agent.child.stop(signal);
  await until(() => box.processes().length === 0);
  expect(code).toBe(signal === 'SIGTERM' ? 0 : null);
});

test('one run at a time on a disk, across tasks and processes, with no backlog', async () => {
  const box = sandbox();
  const targets = {
    a: { directory: box.folder('a'), max_size: '8MiB' },
    b: { directory: box.folder('b'), max_size: '8MiB' },
  };
  const task = {
    schedule: EVERY_SECOND,
    targets: ['a', 'b'],
    fio: { profile: 'read-latency', options: { runtime: '700ms' } },
  };
  const agent = await startAgent(box, { targets, tasks: { one: task, two: task } });
  const outside = JSON.parse((await diskprobe(['run', 'one', '--config', box.path('config.yml'), '--json'])).stdout);
  await agent.sees('runs_skipped_total', { reason: 'overlap' });
  const inside = await until(
    async () => (await agent.runs('outcome=success')).length >= 6 && agent.runs('outcome=success'),
  );
  const spans = [...inside, ...outside]
    .map((run) => [Date.parse(run.started_at), Date.parse(run.started_at) + run.duration_seconds * 1000])
    .sort(([a], [b]) => a - b);
  expect(outside.map(({ outcome }) => outcome)).toEqual(['success', 'success']);
  expect(spans.slice(1).filter(([start], index) => start < spans[index][1])).toEqual([]);
});

describe('the command line', () => {
  test('exits 2 on bad usage or config, and 1 on a failed read', async () => {
    const box = sandbox();
    const bad = box.write('bad.yml', 'lisen: 1');
    const lines = [
      ['frob'],
      ['run'],
      ['run', 'nope', '--state-dir', box.dir],
      ['check', '--config', bad],
      ['serve', '--config', bad],
      ['report', bad],
      ['--help'],
    ];
    expect(await Promise.all(lines.map(async (args) => (await diskprobe(args)).code))).toEqual([2, 2, 2, 2, 2, 1, 0]);
  });

  test('check says what will run and what it costs, and changes nothing', async () => {
    const box = sandbox();
    const { code, stdout } = await diskprobe(['check', '--state-dir', box.path('state')]);
    expect([code, sh('ls', '-A', box.dir)]).toEqual([0, '']);
    expect(stdout).toMatch(/fio +yes.*read-latency +\*\/2 .*1\.56% of the time +92\.1 MB a day/s);
  });

  test('check rounds the cost of a yearly task as a person would', async () => {
    const box = sandbox();
    writeConfig(box, { tasks: { rare: { schedule: '@yearly', targets: ['data'], fio: { profile: 'read-latency' } } } });
    const { stdout } = await diskprobe(['check', '--config', box.path('config.yml')]);
    expect(stdout).toContain('under 0.01% of the time');
  });

  test('on a terminal, run shows progress, a table and a histogram', async () => {
    const box = sandbox();
    symlinkSync(BIN, box.path('diskprobe'));
    writeConfig(box, {
      tasks: { probe: { targets: ['data'], fio: { profile: 'read-latency', options: { runtime: 2 } } } },
    });
    const { stdout } = await execute('script', ['-qec', './diskprobe run probe --config config.yml', '/dev/null'], {
      cwd: box.dir,
    });
    expect(stdout).toMatch(/▕█.* s left.*success.*p99.*≤ .*█/s);
  });
});
