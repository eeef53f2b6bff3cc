// The judging alone, on simulated disks. Their healthy runs are recorded, whole distributions and
// traffic included. The length of their lives, and every fault, are made up.
import { RECORDINGS, recording, simulatedDisk } from '../rigs/simulated-disk.js';
import { quantile, round, show } from './measure.js';

const RUNS_A_DAY = 720;
const DISKS = 120;
const DAYS = 10;
const TRIALS = 60;
const HEALTHY_PERIODS = 30;
const PERIODS = 20;
const FOUND_SHARE = 0.95;

const sizes = (values, describe, faultOf) => values.map((value) => [describe(value), faultOf(value)]);
const percent = (share) => `${round(share * 100)}%`;
const SHARES = [0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2];
const TIMES = [1.5, 1.75, 2, 2.5, 3, 4, 6, 10, 20];
const byTimes = (key) =>
  sizes(
    TIMES,
    (times) => `${times}×`,
    (times) => ({ [key]: times }),
  );
const byShare = (key, times) => sizes(SHARES, percent, (share) => ({ [key]: { share, times } }));
const byGap = (seconds) =>
  sizes(
    [30, 20, 12, 8, 5, 3],
    (every) => `every ${every} s`,
    (every) => ({ stall: { seconds, every } }),
  );

/** Each with its symptom, and its faults from the smallest up. */
const KINDS = [
  ['all reads slower', 'median', byTimes('times')],
  ['large reads slower', 'median', byTimes('largeTimes')],
  ['retries at 20×', 'tail', byShare('retry', 20)],
  ['retries at 8×', 'tail', byShare('retry', 8)],
  ['a region at 20×', 'tail', byShare('region', 20)],
  ['stops of 1 s', 'stall', byGap(1)],
  ['stops of 0.3 s', 'stall', byGap(0.3)],
  ["applications' writes slower", 'traffic', byTimes('writeTimes')],
];

function falseAlarms(runs) {
  let alarms = 0;
  for (let seed = 0; seed < DISKS; seed++) {
    const { period } = simulatedDisk(runs, 1e6 + seed);
    for (let count = 0, was = false; count < DAYS * RUNS_A_DAY; count++) {
      const is = period().length > 0;
      if (is && !was) alarms++;
      was = is;
    }
  }
  return alarms;
}

function periodsToFind(runs, symptom, fault) {
  return Array.from({ length: TRIALS }, (_, seed) => {
    const disk = simulatedDisk(runs, seed);
    for (let healthy = 0; healthy < HEALTHY_PERIODS; healthy++) disk.period();
    return disk.periodsUntil((findings) => findings.some((found) => found.symptom === symptom), fault, PERIODS);
  });
}

function smallestFound(runs, symptom, faults) {
  for (const [size, fault] of faults) {
    const periods = periodsToFind(runs, symptom, fault);
    const found = periods.filter(Number.isFinite);
    if (found.length >= FOUND_SHARE * TRIALS) return `${size}, in a median of ${quantile(found, 0.5)} periods`;
  }
  return `not even ${faults.at(-1)[0]}`;
}

export default function detection() {
  for (const name of RECORDINGS) {
    const runs = recording(name);
    const medians = runs.map(({ seconds }) => seconds * 1e6);
    show(
      `${name}: recorded`,
      `${runs.length} runs, medians from ${round(Math.min(...medians))} to ${round(Math.max(...medians))} µs`,
    );

    const alarms = falseAlarms(runs);
    show(
      `${name}: false alarms`,
      `${alarms} in ${DISKS * DAYS} disk-days`,
      'under 1 in 1,000',
      alarms < (DISKS * DAYS) / 1000,
    );
    for (const [kind, symptom, faults] of KINDS) show(`${name}: ${kind}`, smallestFound(runs, symptom, faults));
  }
}
