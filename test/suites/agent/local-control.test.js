// Control as shipped: with no token, through the local socket.
import { readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { QUICK, startAgent } from '../../rigs/agent.js';
import { diskprobe, ROOT } from '../../rigs/sandbox.js';
import { sandbox, takeTurnOnThisDisk } from '../../rigs/unit.js';

takeTurnOnThisDisk();

const config = {
  control_token_file: undefined,
  targets: { data: { directory: 'data', max_size: '32MiB', labels: { team: 'a "b"' } } },
  tasks: { probe: { targets: ['data'], fio: QUICK } },
};

test("the agent's own user controls it, and the network does not", async () => {
  const box = sandbox();
  const agent = await startAgent(box, config);
  const ctl = (...words) => diskprobe(['ctl', ...words, '--config', box.path('config.yml')]);

  expect((await agent.post('tasks/probe/run')).status).toBe(403);
  expect(statSync(box.path('state/control.sock')).mode & 0o077).toBe(0);
  expect(await ctl('run', 'probe')).toMatchObject({ code: 0 });
  const metrics = await agent.sees('runs_total', { outcome: 'success' });
  expect(metrics.value('target_labels_info', { target: 'data', team: 'a "b"' })).toBe(1);
  expect(await ctl('reset-baseline', 'probe')).toMatchObject({ code: 0 });
  expect(await ctl('drill', 'nonesuch')).toMatchObject({ code: 2, stderr: expect.stringContaining('nonesuch') });
});

test('links are set in a shipped file with no checkout', async () => {
  const file = sandbox().write('alerts.yml', readFileSync(`${ROOT}/config/prometheus/alerts.rules.yml`, 'utf8'));
  const { stdout } = await diskprobe(['links', file, '--agent', 'https://proxy/{instance}/']);
  expect(stdout).toContain('https://proxy/{{ $labels.instance }}/runbook#');
  expect(stdout).not.toMatch(/file:\/\/|http:\/\/\{\{/);
});
