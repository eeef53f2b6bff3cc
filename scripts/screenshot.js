// Retakes docs/episode.png from a real agent on a model disk. It takes 10 minutes. As root, after a build:
//   npx tsx scripts/screenshot.js
import { openPage } from '../test/rigs/browser.js';
import { application, modelDisk, startFleet } from '../test/rigs/model-disk.js';
import { sleep, withSandbox } from '../test/rigs/sandbox.js';

await withSandbox(async (box) => {
  const disk = await modelDisk(box);
  application(box, disk, { rw: 'randrw', rate_iops: 25 });
  const { agent } = await startFleet(box, [disk]);

  await sleep(400);
  disk.behave({ times: 8 });
  await sleep(180);

  const { episodes } = await agent.get('episodes');
  const { id } = episodes.find(({ device }) => device === disk.name);
  const { page } = await openPage(box, { viewport: { width: 1100, height: 880 } });
  await page.goto(`${agent.url}/episodes/${id}`);
  await page.locator('svg').first().waitFor();
  await page.screenshot({ path: 'docs/episode.png' });
});
process.exit();
