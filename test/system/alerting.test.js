import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { EVERY_SECOND, QUICK, startAgent } from '../rigs/agent.js';
import { faultyDisk } from '../rigs/disks.js';
import { RULE_FILES, scrapeOf, startPrometheus, startVictoria } from '../rigs/prometheus.js';
import { freePort, until } from '../rigs/sandbox.js';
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

test('a disk that turns slow alerts through VictoriaMetrics, with its symptom', async () => {
  const box = sandbox();
  const disk = await faultyDisk(box, { latencyMs: 2 });
  const tasks = { probe: { schedule: EVERY_SECOND, targets: ['sick'], fio: QUICK } };
  const agent = await startAgent(box, { targets: { sick: { device: disk.path } }, tasks });
  const { address, received } = await startAlertmanager(box);
  const victoria = await startVictoria(box, { scrape_configs: [scrapeOf(agent)] }, { alertmanager: address });
  await agent.sees('latency_baseline_ratio', {});
  await until(() => victoria.value('disk:diskprobe_identity:info'));
  expect(received).toEqual([]);

  disk.slow(40);
  expect(await until(() => received[0])).toMatchObject({
    labels: { alertname: 'DiskprobeLatencyRegression', device: disk.name, severity: 'critical' },
    annotations: { description: expect.stringContaining('Symptoms: median') },
  });
  expect((await victoria.groups()).flatMap(({ rules }) => rules.filter(({ lastError }) => lastError))).toEqual([]);
});
