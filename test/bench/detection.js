// The probe series are real. Their length and the slowdowns are not: a simulated disk replays random
// stretches of a recording, and a slowdown multiplies the recorded medians.
import { readFileSync } from 'node:fs';
import { emptyBaseline, judge } from '../../src/detect/baseline.ts';
import { seededRandom } from '../rigs/traces.js';
import { quantile, round, show } from './measure.js';

const RUNS_A_DAY = 720;
/** Stretches keep the recording's slow spells whole, which single draws would break up. */
const STRETCH = 30;
const DISKS = 200;
const DAYS = 25;

function simulatedDisk(recording, seed) {
  const random = seededRandom(seed);
  const baseline = emptyBaseline();
  let at = 0;
  let runs = 0;
  return (factor = 1) => {
    if (runs++ % STRETCH === 0) at = Math.floor(random() * recording.length);
    const [seconds, otherOps] = recording[at++ % recording.length];
    return judge(baseline, { seconds: seconds * factor, otherOps }).state === 'regressed';
  };
}

function runsToDetect(recording, factor) {
  return Array.from({ length: 1000 }, (_, seed) => {
    const run = simulatedDisk(recording, seed);
    for (let healthy = 0; healthy < 20 + seed; healthy++) run();
    for (let slow = 1; slow <= RUNS_A_DAY; slow++) if (run(factor)) return slow;
    return Infinity;
  });
}

export default function detection() {
  for (const name of ['virtual-disk', 'steady-disk']) {
    const recording = readFileSync(`test/fixtures/series/${name}.csv`, 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(',').map(Number));
    const medians = recording.map(([seconds]) => seconds * 1e6);
    show(
      `${name}: recorded`,
      `${recording.length} runs, medians from ${round(Math.min(...medians))} to ${round(Math.max(...medians))} µs`,
    );
    let alarms = 0;
    for (let seed = 0; seed < DISKS; seed++) {
      const run = simulatedDisk(recording, 1e6 + seed);
      for (let count = 0, was = false; count < DAYS * RUNS_A_DAY; count++) {
        const is = run();
        if (is && !was) alarms++;
        was = is;
      }
    }
    show(
      `${name}: false alarms`,
      `${alarms} in ${DISKS * DAYS} disk-days`,
      'under 1 in 1,000',
      alarms < (DISKS * DAYS) / 1000,
    );
    for (const [factor, limit] of [
      [10, 3],
      [2, name === 'steady-disk' ? 10 : undefined],
    ]) {
      const runs = runsToDetect(recording, factor);
      const figure = `median ${quantile(runs, 0.5)}, p99 ${quantile(runs, 0.99)}, worst ${Math.max(...runs)} runs`;
      show(`${name}: finds ${factor}× in`, figure, limit ? `${limit} runs` : '', limit && Math.max(...runs) <= limit);
    }
  }
}
