import { readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { BIN, sleep } from '../rigs/sandbox.js';
import { mean, round, show } from './measure.js';

function ticks() {
  const fields = readFileSync('/proc/stat', 'utf8').split('\n')[0].split(/\s+/).slice(1, 9).map(Number);
  return { idle: fields[3] + fields[4], all: fields.reduce((a, b) => a + b) };
}

/** How far the host's total is from the level in each second after the first, in points. */
async function errors(level, seconds) {
  await sleep(1);
  const found = [];
  for (let before = ticks(); found.length < seconds; ) {
    await sleep(1);
    const now = ticks();
    found.push(Math.abs(100 * (1 - (now.idle - before.idle) / (now.all - before.all)) - level));
    before = now;
  }
  return found;
}

export default async function load(box) {
  for (const level of [20, 50, 80]) {
    const lookbusy = box.spawn(process.execPath, [BIN, 'lookbusy', '-c', String(level)]);
    const quiet = await errors(level, 30);
    show(
      `CPU error at ${level}%`,
      `mean ${round(mean(quiet))}, worst ${round(Math.max(...quiet))} points`,
      '1 and 3',
      mean(quiet) <= 1 && Math.max(...quiet) <= 3,
    );
    if (level === 80 && cpus().length > 1) {
      const neighbour = box.spawn('sha256sum', ['/dev/zero']);
      const shared = Math.max(...(await errors(level, 10)));
      await neighbour.stop();
      const alone = Math.max(...(await errors(level, 5)));
      show(
        'from 1 s after a neighbour takes a core, and leaves',
        `worst ${round(shared)} and ${round(alone)} points`,
        '3',
        Math.max(shared, alone) <= 3,
      );
    }
    await lookbusy.stop();
  }
}
