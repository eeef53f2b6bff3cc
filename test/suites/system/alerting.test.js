import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { EVERY_SECOND, QUICK, startAgent } from '../../rigs/agent.js';
import { faultyDisk } from '../../rigs/disks.js';
import { RULE_FILES, scrapeOf, startPrometheus, startVictoria } from '../../rigs/prometheus.js';
import { freePort, ROOT, until } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

/** With the shipped grouping and inhibition, at a test's pace. */
async function startAlertmanager(box, pace = {}) {
  const received = [];
  const notifications = [];
  const webhook = createServer(async (request, response) => {
    notifications.push(await json(request));
    received.push(...notifications.at(-1).alerts);
    response.end();
  }).listen(0, '127.0.0.1');
  await once(webhook, 'listening');
  box.defer(() => webhook.close());
  const shipped = parse(readFileSync(`${ROOT}/config/alertmanager/alertmanager.yml`, 'utf8'));
  Object.assign(shipped.route.routes[0], { group_wait: '0s', group_interval: '1s', ...pace });
  shipped.receivers[0].webhook_configs[0].url = `http://127.0.0.1:${webhook.address().port}/`;
  const config = box.write('alertmanager.yml', shipped);
  const address = `127.0.0.1:${await freePort()}`;
  box.spawn('prometheus-alertmanager', [
    `--config.file=${config}`,
    `--storage.path=${box.folder('alerts')}`,
    `--web.listen-address=${address}`,
    '--cluster.listen-address=',
  ]);
  await until(async () => (await fetch(`http://${address}/-/ready`)).ok);
  return { address, received, notifications };
}

test('a disk that turns slow is one notification, with evidence, and one more when it heals', async () => {
  const box = sandbox();
  const disk = await faultyDisk(box, { latencyMs: 2 });
  const probe = {
    schedule: EVERY_SECOND,
    targets: ['sick'],
    fio: QUICK,
    trace: { when: 'regression', source: 'tracefs' },
  };
  const config = {
    targets: { sick: { device: disk.path } },
    tasks: { probe },
  };
  const agent = await startAgent(box, config);
  const { address, received, notifications } = await startAlertmanager(box);
  await startPrometheus(box, {
    rule_files: RULE_FILES,
    alerting: { alertmanagers: [{ static_configs: [{ targets: [address] }] }] },
    scrape_configs: [scrapeOf(agent, { static_configs: [{ targets: [agent.address], labels: { cluster: 'east' } }] })],
  });
  await agent.sees('latency_baseline_ratio', {});
  expect(received).toEqual([]);

  disk.slow(40);
  const firing = await until(() => received[0]);
  expect(firing).toMatchObject({
    status: 'firing',
    labels: { alertname: 'DiskprobeLatencyRegression', device: disk.name, severity: 'critical', cluster: 'east' },
  });
  expect(firing.annotations.summary).toBe(`${disk.name} on ${agent.address} has turned slow`);
  await agent.sees('trace_bottleneck', { stage: 'device' });
  const evidence = await until(async () => (await agent.runs()).find(({ trace }) => trace));
  expect(evidence).toMatchObject({
    trigger: 'regression',
    trace: { devices: [{ finding: { bottleneck: 'device' }, processes: [{ name: 'fio' }] }] },
  });

  const linked = await fetch(firing.annotations.episode_url);
  expect([linked.url, await linked.text()]).toEqual([
    expect.stringContaining('/episodes/'),
    expect.stringContaining(`Episode on ${disk.name}`),
  ]);

  disk.heal();
  await agent.sees('latency_regression', {}, (value) => value === 0);
  await until(() => received.at(-1).status === 'resolved');
  expect(notifications.map(({ status }) => status)).toEqual(['firing', 'resolved']);
  expect((await agent.runs('limit=200')).filter(({ trace }) => trace)).toHaveLength(1);

  await agent.post('tasks/probe/reset-baseline');
  expect((await agent.metrics()).value('latency_baseline_seconds')).toBeUndefined();
});

test('a disk that turns slow alerts through VictoriaMetrics, with its symptom', async () => {
  const box = sandbox();
  const disk = await faultyDisk(box, { latencyMs: 2 });
  const tasks = { probe: { schedule: EVERY_SECOND, targets: ['sick'], fio: QUICK } };
  const agent = await startAgent(box, { targets: { sick: { device: disk.path } }, tasks });
  const { address, received } = await startAlertmanager(box, { repeat_interval: '2s' });
  const victoria = await startVictoria(box, { scrape_configs: [scrapeOf(agent)] }, { alertmanager: address });
  await agent.sees('latency_baseline_ratio', {});
  await until(() => victoria.value('disk:diskprobe_identity:info'));
  expect(received).toEqual([]);

  disk.slow(40);
  // VictoriaMetrics finds a new series a moment later than a new value, so the first notification may lack the symptom.
  const hasSymptom = ({ annotations }) => !annotations.description.includes('not known');
  expect(await until(() => received.find(hasSymptom))).toMatchObject({
    labels: { alertname: 'DiskprobeLatencyRegression', device: disk.name, severity: 'critical' },
    annotations: { description: expect.stringContaining('Symptoms: median') },
  });
  expect((await victoria.groups()).flatMap(({ rules }) => rules.filter(({ lastError }) => lastError))).toEqual([]);
});

test("a host's sick disks are one notification, with one alert for each", async () => {
  const { address, notifications } = await startAlertmanager(sandbox(), { group_wait: '2s' });
  const raised = {
    LatencyRegression: 'critical',
    MuchSlowerThanHostPeers: 'critical',
    MuchSlowerThanFleetPeers: 'critical',
    SlowerThanHostPeers: 'warning',
    SyncLatencyHigh: 'warning',
  };
  const devices = Array.from({ length: 10 }, (_, index) => `nvme${index}n1`);
  const alerts = devices.flatMap((device) =>
    Object.entries(raised).map(([name, severity]) => ({
      labels: { alertname: `Diskprobe${name}`, severity, device, instance: 'db1', cluster: 'east' },
    })),
  );
  const headers = { 'content-type': 'application/json' };
  await fetch(`http://${address}/api/v2/alerts`, { method: 'POST', headers, body: JSON.stringify(alerts) });

  const first = await until(() => notifications[0]);
  expect(first.commonLabels).toMatchObject({ alertname: 'DiskprobeLatencyRegression', instance: 'db1' });
  expect(first.alerts.map(({ labels }) => labels.device).sort()).toEqual(devices);
});
