import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseMetrics, startAgent } from '../../rigs/agent.js';
import { freshCheckout, plainEnv } from '../../rigs/checkout.js';
import { execute, freePort, until } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

async function npm(box, cwd, ...args) {
  const { code, stdout, stderr } = await execute('npm', args, { cwd, env: plainEnv(box) });
  expect(code, stdout + stderr).toBe(0);
  return stdout.trim();
}

function expectResults(metrics) {
  expect(metrics.value('fio_latency_percentile_seconds', { op: 'read', percentile: '50' })).toBeGreaterThan(0);
  expect(metrics.value('fio_latency_percentile_seconds', { op: 'sync', percentile: '50' })).toBeGreaterThan(0);
}

test('npm start in a fresh clone shows percentiles and a steadystate result', async () => {
  const box = sandbox();
  const address = `127.0.0.1:${await freePort()}`;
  box.spawn('npm', ['start', '--', '--web.listen-address', address], {
    cwd: freshCheckout(box),
    env: { ...plainEnv(box), XDG_STATE_HOME: box.path('state') },
  });
  const scrape = async () => parseMetrics(await (await fetch(`http://${address}/metrics`)).text());
  await until(scrape, 200);
  await until(async () => (await scrape()).all('fio_steadystate_attained').length > 0, 60);
  expectResults(await scrape());
});

test.each(['npm pack', 'a git URL', 'a git URL, globally'])(
  'installed from %s, it serves with no checkout left',
  async (way) => {
    const box = sandbox();
    const checkout = freshCheckout(box);
    const app = box.folder('app');
    box.write('app/package.json', { private: true });
    if (way === 'npm pack') {
      const file = (await npm(box, checkout, 'pack', '--silent')).split('\n').at(-1);
      await npm(box, checkout, 'install', '--global', '--prefix', app, `./${file}`);
    } else
      await npm(
        box,
        app,
        'install',
        ...(way === 'a git URL' ? [] : ['--global', '--prefix', app]),
        `git+file://${checkout}`,
      );
    rmSync(checkout, { recursive: true });
    const command = [`${app}/${way === 'a git URL' ? 'node_modules/.bin' : 'bin'}/diskprobe`];
    const agent = await startAgent(box, undefined, { bare: true, command, cwd: '/' });
    expectResults(await agent.sees('fio_iops', { op: 'sync' }));
    expect((await fetch(`${agent.url}/assets/page.js`)).status).toBe(200);
  },
);
