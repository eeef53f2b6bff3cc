import { startAgent } from '../rigs/agent.js';
import { sleep } from '../rigs/sandbox.js';
import { cpuSeconds, residentMiB, round, scrapeMs, show } from './measure.js';

/** Long enough that one run or one garbage collection more does not decide the figure. */
const MINUTES = 6;

export default async function idle(box) {
  const agent = await startAgent(box, undefined, { bare: true });
  const bare = box.spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)']);
  const metrics = await agent.sees('fio_steadystate_attained', {}, (value) => value !== undefined, 90);
  for (let scrape = 0; scrape < 200; scrape++) await scrapeMs(agent.url);
  await sleep(20);
  const before = cpuSeconds(agent.child.pid);
  for (let quarter = 0; quarter < MINUTES * 4; quarter++) await Promise.all([scrapeMs(agent.url), sleep(15)]);
  const percent = ((cpuSeconds(agent.child.pid) - before) / (MINUTES * 60)) * 100;
  const [ours, theirs] = [residentMiB(agent.child.pid), residentMiB(bare.pid)];
  show(
    'idle memory, after runs and scrapes',
    `${round(ours / theirs)}× bare Node (${round(ours)} and ${round(theirs)} MiB)`,
    '1.5×',
    ours <= 1.5 * theirs,
  );
  show('idle CPU, scraped every 15 s', `${round(percent)}% of a core`, '0.1%', percent <= 0.1);
  // Each of the two baselines adds its level and ratio once it has been learnt.
  const series = metrics.samples.filter(({ labels }) => labels.device).length + 4;
  show('series for each disk, default probes', String(series), '100', series <= 100);
}
