// Retakes docs/status-page.png from a real agent on the faulty-disk rig. As root, after a build:
//   npx tsx scripts/screenshot.js
import { startAgent } from '../test/rigs/agent.js';
import { openPage } from '../test/rigs/browser.js';
import { faultyDisk } from '../test/rigs/disks.js';
import { sleep, withSandbox } from '../test/rigs/sandbox.js';
import { dressUp } from '../test/rigs/sysfs.js';

await withSandbox(async (box) => {
  const disks = [];
  while (disks.length < 3) disks.push(await faultyDisk(box, { latencyMs: 2 }));
  const args = dressUp(box, disks, (index) => ({ model: 'Test rig', serial: `RIG-000${index + 1}` }));
  const targets = {
    disks: { discover: { include: [disks[0].name, disks[1].name] } },
    spare: { device: disks[2].path },
  };
  const tasks = {
    'read-latency': {
      schedule: '*/3 * * * * *',
      targets: ['disks', 'spare'],
      fio: { profile: 'read-latency', options: { runtime: 1 } },
      trace: { when: 'regression' },
    },
    'nightly-soak': {
      schedule: '0 2 * * *',
      soak: true,
      interval: '2s',
      targets: ['spare'],
      fio: { profile: 'read-latency', options: { runtime: '1m', rate_iops: 200 } },
    },
  };
  const agent = await startAgent(box, { targets, tasks }, { args });
  await sleep(75);
  disks[1].slow(25);
  await agent.sees('trace_bottleneck', { device: disks[1].name, stage: 'device' });
  await agent.post('tasks/nightly-soak/run');
  await sleep(20);
  const { page } = await openPage(box, { viewport: { width: 1240, height: 980 } });
  await page.goto(agent.url);
  await page.locator('canvas').first().waitFor();
  await page.screenshot({ path: 'docs/status-page.png' });
});
process.exit();
