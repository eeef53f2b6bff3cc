// A disk that exists only as numbers, for the judging alone: it replays random stretches of a
// recording, with a fault worked into each read.
import { readFileSync } from 'node:fs';
import { DiskHealth } from '../../src/detect/disk-health.ts';
import { isEnoughToJudge } from '../../src/detect/usual/traffic-load.ts';
import { countersOf } from '../../src/model/counters.ts';
import { percentileOf } from '../../src/model/latency.ts';
import { SOURCE } from './fake-disk.js';
import { seededRandom } from './traces.js';

export const RECORDINGS = ['virtual-disk', 'steady-disk', 'long-tailed-disk'];
export const DISK_BYTES = 1e12;
/** Stretches keep the recording's slow spells whole, which single draws would break up. */
const STRETCH = 30;
const PROBE_SECONDS = 1.5;
const PROBE_READS = 1500;

export function recording(name) {
  const lines = readFileSync(`test/fixtures/series/${name}.jsonl`, 'utf8').trim().split('\n');
  return lines.map((line) => JSON.parse(line));
}

/** The reads that fit in a probe's time, once the fault has had its way with them. */
function faultyReads(bins, { times = 1, retry, region, stall }, random) {
  const pool = bins.flatMap(([seconds, count]) => Array(count).fill(seconds));
  const reads = [];
  let stallAt = stall ? random() * stall.every - stall.seconds : Infinity;

  for (let clock = 0; clock < PROBE_SECONDS && reads.length < PROBE_READS; ) {
    const offset = Math.floor(random() * DISK_BYTES);
    let seconds = pool[Math.floor(random() * pool.length)] * times;
    if (random() < retry?.share) seconds *= retry.times;
    if (offset < region?.share * DISK_BYTES) seconds *= region.times;
    if (clock >= stallAt) {
      seconds += Math.max(0, stallAt + stall.seconds - clock);
      stallAt += stall.every;
    }
    reads.push([offset, seconds]);
    clock += Math.max(seconds, PROBE_SECONDS / PROBE_READS);
  }
  return reads.sort((a, b) => a[1] - b[1]);
}

function sampleOf(run, fault, random) {
  const { window: _window, large, ...recorded } = run;
  const { times = 1, largeTimes = 1 } = fault;
  const reads = Object.keys(fault).length > 0 ? faultyReads(run.bins, fault, random) : undefined;
  const bins = reads?.map(([, seconds]) => [seconds, 1]) ?? run.bins;
  const seconds = reads ? (run.seconds * percentileOf(bins, 50)) / percentileOf(run.bins, 50) : run.seconds;

  const survey = {
    blocks: 'written',
    median_seconds: seconds,
    large_seconds: large && large * times * largeTimes,
    slowest: reads?.slice(-16),
  };
  return { ...recorded, fio_job: 'probe', op: 'read', seconds, bins, survey };
}

function slowedWrites({ counters, seconds }, times) {
  const write = { ...counters.write, seconds: counters.write.seconds * times };
  return {
    seconds,
    counters: countersOf({ ...counters, write, busySeconds: Math.min(seconds, counters.busySeconds * times) }),
  };
}

/** `period(fault)` plays one scheduled time, and returns the findings after it. */
export function simulatedDisk(runs, seed) {
  const random = seededRandom(seed);
  const health = new DiskHealth(undefined, { sizeBytes: DISK_BYTES });
  let at = 0;
  let periods = 0;

  function period(fault = {}) {
    if (periods++ % STRETCH === 0) at = Math.floor(random() * runs.length);
    const run = runs[at++ % runs.length];
    health.pass(120, 0);
    health.addRun(SOURCE, [sampleOf(run, fault, random)], undefined, 0);

    const window = slowedWrites(run.window, fault.writeTimes ?? 1);
    if (isEnoughToJudge(window.counters, 'write')) health.addTraffic('write', window, 0);
    return health.signals.findings(health.about);
  }

  /** How many periods it takes for the findings to pass the test. */
  function periodsUntil(test, fault, most) {
    for (let count = 1; count <= most; count++) if (test(period(fault))) return count;
    return Infinity;
  }
  return { period, periodsUntil, health };
}
