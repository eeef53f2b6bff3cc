// From a disk to a notification, through Prometheus and Alertmanager as they are shipped.
import { expect, test } from 'vitest';
import { EVERY_SECOND, QUICK, startAgent } from '../../rigs/agent.js';
import { startAlertmanager } from '../../rigs/alertmanager.js';
import { faultyDisk, formatted, loopDisk } from '../../rigs/disks.js';
import { RULE_FILES, scrapeOf, startPrometheus } from '../../rigs/prometheus.js';
import { diskprobe, until } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

test('with the shipped routing at its real timings, no page waits a minute, and a drill says what lies on its disk', async () => {
  const box = sandbox();
  const [drilled, frozen] = [loopDisk(box), await faultyDisk(box, { latencyMs: 2 })];
  const mount = formatted(box, drilled);
  const targets = { drilled: { device: drilled.path }, frozen: { device: frozen.path } };
  const tasks = { probe: { schedule: EVERY_SECOND, targets: ['drilled', 'frozen'], fio: QUICK } };
  const agent = await startAgent(box, { targets, tasks, control_token_file: undefined });
  const { address, notifications } = await startAlertmanager(box);
  const alerting = { alertmanagers: [{ static_configs: [{ targets: [address] }] }] };
  await startPrometheus(box, { rule_files: RULE_FILES, alerting, scrape_configs: [scrapeOf(agent)] });
  const sent = (wanted) =>
    until(() => {
      const found = notifications.flatMap(({ at, alerts }) => alerts.filter(wanted).map((alert) => ({ ...alert, at })));
      return found.find(({ status }) => status === 'firing');
    }, 90);

  // One that began long enough ago is sent at once.
  const labels = {
    alertname: 'DiskprobeSyncLatencyHigh',
    severity: 'warning',
    job: 'diskprobe',
    instance: agent.address,
  };
  const body = JSON.stringify([{ labels, startsAt: new Date(Date.now() - 600_000) }]);
  await fetch(`http://${address}/api/v2/alerts`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
  });
  await sent((alert) => alert.labels.severity === 'warning');

  expect(await diskprobe(['ctl', 'drill', drilled.name, '--config', box.path('config.yml')])).toMatchObject({
    code: 0,
  });
  const drill = await sent((alert) => alert.labels.device === drilled.name);
  expect(drill.labels.severity).toBe('critical');
  expect(drill.annotations.summary).toMatch(/drill/i);
  expect(drill.annotations.description).toContain(mount.point);
  expect((await fetch(drill.annotations.runbook_url)).status).toBe(200);

  frozen.slow(40);
  const page = await sent((alert) => alert.labels.device === frozen.name && alert.labels.severity === 'critical');
  for (const { at, startsAt } of [drill, page]) expect(at - Date.parse(startsAt)).toBeLessThan(60_000);
});
