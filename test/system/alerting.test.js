import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { EVERY_SECOND, QUICK, startAgent } from '../rigs/agent.js';
import { faultyDisk, loopDisk } from '../rigs/disks.js';
import { application, modelDisk } from '../rigs/model-disk.js';
import { interpolate, RULE_FILES, readDashboard, scrapeOf, startPrometheus } from '../rigs/prometheus.js';
import { freePort, until } from '../rigs/sandbox.js';
import { dressUp } from '../rigs/sysfs.js';
import { sandbox } from '../rigs/unit.js';

async function startAlertmanager(box) {
  const received = [];
  const webhook = createServer(async (request, response) => {
    received.push(...(await json(request)).alerts);
    response.end();
  }).listen(0, '127.0.0.1');
  await once(webhook, 'listening');
  box.defer(() => webhook.close());
  const config = box.write('alertmanager.yml', {
    route: { receiver: 'hook', group_by: ['alertname'], group_wait: '0s', group_interval: '1s' },
    receivers: [{ name: 'hook', webhook_configs: [{ url: `http://127.0.0.1:${webhook.address().port}/` }] }],
  });
  const address = `127.0.0.1:${await freePort()}`;
  box.spawn('prometheus-alertmanager', [
    `--config.file=${config}`,
    `--storage.path=${box.folder('alerts')}`,
    `--web.listen-address=${address}`,
    '--cluster.listen-address=',
  ]);
  await until(async () => (await fetch(`http://${address}/-/ready`)).ok);
  return { address, received };
}

test('a disk that turns slow notifies a webhook, with evidence, and resolves when it recovers', async () => {
  const box = sandbox();
  const disk = await faultyDisk(box, { latencyMs: 2 });
  const probe = {
    schedule: EVERY_SECOND,
    targets: ['sick'],
    fio: QUICK,
    trace: { when: 'regression', source: 'tracefs' },
  };
  const config = {
    listen: `127.0.0.1:${await freePort()}`,
    targets: { sick: { device: disk.path } },
    tasks: { probe },
  };
  let agent = await startAgent(box, config);
  const { address, received } = await startAlertmanager(box);
  await startPrometheus(box, {
    rule_files: RULE_FILES,
    alerting: { alertmanagers: [{ static_configs: [{ targets: [address] }] }] },
    scrape_configs: [scrapeOf(agent)],
  });
  await agent.sees('latency_baseline_ratio', {});
  expect(received).toEqual([]);

  disk.slow(40);
  const firing = await until(() => received[0]);
  expect(firing).toMatchObject({
    status: 'firing',
    labels: { alertname: 'DiskprobeLatencyRegression', device: disk.name, severity: 'critical' },
  });
  expect(firing.annotations.summary).toBe(`${disk.name} on ${agent.address} has turned slow`);
  await agent.sees('trace_bottleneck', { stage: 'device' });
  const evidence = await until(async () => (await agent.runs()).find(({ trace }) => trace));
  expect(evidence).toMatchObject({
    trigger: 'regression',
    trace: { devices: [{ finding: { bottleneck: 'device' }, processes: [{ name: 'fio' }] }] },
  });

  await agent.child.stop();
  agent = await startAgent(box);
  expect((await agent.metrics()).value('latency_regression')).toBe(1);
  disk.heal();
  await agent.sees('latency_regression', {}, (value) => value === 0);
  await until(() => received.at(-1).status === 'resolved');
  expect((await agent.runs('limit=200')).filter(({ trace }) => trace)).toHaveLength(1);

  await agent.post('tasks/probe/reset-baseline');
  expect((await agent.metrics()).value('latency_baseline_seconds')).toBeUndefined();
});

test('every panel and variable returns data from a real Prometheus that scrapes the agent', async () => {
  const box = sandbox();
  // Ten of one model, which is what a verdict across the fleet takes.
  const disks = Array.from({ length: 9 }, () => loopDisk(box, { mebibytes: 8 }));
  disks.push(await modelDisk(box));
  application(box, disks.at(-1), { rw: 'randread', rate_iops: 50 });
  const args = dressUp(box, disks, (index) => ({ model: 'Model X', serial: `S${index}` }));
  const targets = { all: { discover: { include: disks.map(({ name }) => name) } }, one: { device: disks[0].path } };
  const steady = {
    runtime: 10,
    rate_iops: 100,
    steadystate: 'iops:50%',
    steadystate_duration: 2,
    steadystate_ramp_time: 0,
  };
  const tasks = {
    probe: { schedule: '*/2 * * * * *', targets: ['all'], fio: QUICK, guards: { max_busy_wait: '1s' } },
    traced: { targets: ['one'], fio: QUICK, trace: { source: 'tracefs' } },
    steady: { targets: ['one'], fio: { profile: 'steadystate', options: steady } },
    soak: {
      targets: ['one'],
      interval: '1s',
      fio: { ...QUICK, options: { runtime: 6 } },
      trace: { duration: '1s', source: 'tracefs' },
      load: { cpu: 10, memory: '8MiB', disk: '1MiB', disk_paths: [box.folder('churn')] },
      expect: {},
    },
  };
  const agent = await startAgent(box, { targets, tasks }, { args });
  const prometheus = await startPrometheus(box, { rule_files: RULE_FILES, scrape_configs: [scrapeOf(agent)] });
  const start = Date.now() / 1000;
  await until(() => prometheus.value('up'));
  await agent.run('soak');
  for (const task of ['traced', 'steady', 'traced']) await agent.run(task);
  for (const series of [
    'instance:diskprobe_baseline_ratio:max',
    'disk:diskprobe_fleet_peers:ratio',
    'diskprobe_traffic_baseline_ratio',
  ]) {
    await until(() => prometheus.value(series), 200);
  }

  // The last step falls on this moment, or it could come before the first sample of a recording rule.
  const end = Date.now() / 1000;
  const range = { start: end - Math.ceil(end - start), end, step: 1 };
  const empty = [];
  for (const { panels, templating, title } of ['fleet', 'disk', 'soak', 'agent'].map(readDashboard)) {
    for (const { query } of templating.list.filter(({ type }) => type === 'query')) {
      const [, series, label] = /^label_values\((.*), (\w+)\)$/.exec(interpolate(query, '1m'));
      if ((await prometheus.api(`label/${label}/values`, { 'match[]': series })).length === 0) empty.push(query);
    }
    for (const panel of panels) {
      for (const { expr, instant } of panel.targets) {
        const { result } = await prometheus.api(instant ? 'query' : 'query_range', {
          query: interpolate(expr, '1m'),
          ...(!instant && range),
        });
        if (!result.some(({ value, values = [value] }) => values.some(([, sample]) => sample !== 'NaN')))
          empty.push(`${title}: ${panel.title}`);
      }
    }
  }
  expect(empty).toEqual([]);
  const { groups } = await prometheus.api('rules', {});
  expect(groups.flatMap(({ rules }) => rules.filter(({ health }) => health !== 'ok'))).toEqual([]);
});
