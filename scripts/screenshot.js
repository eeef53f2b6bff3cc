// Retakes a picture in docs/ from a real agent on a model disk. As root, after a build:
//   npx tsx scripts/screenshot.js episode   # 10 minutes
//   npx tsx scripts/screenshot.js soak      # 4 minutes
import { startAgent } from '../test/rigs/agent.js';
import { openPage } from '../test/rigs/browser.js';
import { application, modelDisk, startFleet } from '../test/rigs/model-disk.js';
import { sleep, withSandbox } from '../test/rigs/sandbox.js';
import { dressUp } from '../test/rigs/sysfs.js';

async function episode(box, page) {
  const disk = await modelDisk(box);
  application(box, disk, { rw: 'randrw', rate_iops: 25 });
  const { agent } = await startFleet(box, [disk]);

  await sleep(400);
  disk.behave({ times: 8 });
  await sleep(180);

  const { episodes } = await agent.get('episodes');
  const { id } = episodes.find(({ device }) => device === disk.name);
  await page.goto(`${agent.url}/episodes/${id}`);
  await page.locator('svg').first().waitFor();
  await page.screenshot({ path: 'docs/episode.png' });
}

/** The write cache lasts for five soaks, and runs out in the sixth. */
async function soak(box, page) {
  const disk = await modelDisk(box, { latencyMs: 60, writeCacheBytes: Number.MAX_SAFE_INTEGER });
  const args = dressUp(box, [disk], () => ({ serial: 'MODEL-0' }));
  const options = { rw: 'write', bs: '1m', direct: 1, time_based: 1, runtime: 36 };
  const tasks = { nightly: { soak: true, interval: '1s', targets: ['model'], fio: { options } } };
  const agent = await startAgent(
    box,
    { targets: { model: { device: disk.path, allow_write: 'MODEL-0' } }, tasks },
    { args },
  );

  let written = 0;
  const runOnce = async () => agent.get(`runs/${(await agent.run('nightly')).id}`);
  for (let night = 0; night < 5; night++) written += (await runOnce()).written_bytes;
  disk.behave({ writeCacheBytes: written * 1.08 });

  await page.goto(`${agent.url}/runs/${(await runOnce()).id}`);
  await page.locator('section', { hasText: 'Timeline' }).screenshot({ path: 'docs/soak.png' });
}

const picture = { episode, soak }[process.argv[2]];
if (!picture) throw new Error('name a picture: episode or soak');
await withSandbox(async (box) => {
  const { page } = await openPage(box, { viewport: { width: 1100, height: 880 } });
  await picture(box, page);
});
process.exit();
