import { QUICK, startAgent, writeConfig } from '../rigs/agent.js';
import { residentMiB, round, scrapeMs, show } from './measure.js';

const MARKS = [200, 600, 1000];

export default async function reloads(box) {
  const configOf = (n) => ({ tasks: { [`task-${n}`]: { schedule: '@yearly', targets: ['data'], fio: QUICK } } });
  const agent = await startAgent(box, configOf(0));
  const least = MARKS.map(() => Infinity);
  for (let n = 1; n <= MARKS.at(-1); n++) {
    writeConfig(box, configOf(n));
    await (await agent.post('reload')).text();
    await scrapeMs(agent.url);
    // The low point of each stretch, since the heap fills and is collected in turn.
    const stretch = MARKS.findIndex((mark) => n <= mark && n > mark - 150);
    if (stretch >= 0) least[stretch] = Math.min(least[stretch], residentMiB(agent.child.pid));
  }
  show(
    `memory after ${MARKS.join(', ')} reloads`,
    `${least.map(round).join(', ')} MiB`,
    'flat',
    least[2] <= least[0] * 1.05,
  );
}
