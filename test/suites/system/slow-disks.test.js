// Every kind of slow disk, and of healthy one that looks it, under the real agent with config/fleet.yml.
import { cpus } from 'node:os';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MODEL_BYTES, play } from '../../rigs/model-disk.js';
import { Sandbox } from '../../rigs/sandbox.js';

const SICK = [
  {
    name: 'slow throughout',
    symptom: 'median',
    fault: { times: 4 },
    says: /^reads take 3\.\d× as long, in the device; no cause found$/,
  },
  {
    name: 'slow under an application',
    symptom: 'traffic',
    application: { rw: 'randread', rate_iops: 300 },
    fault: { times: 5 },
  },
  {
    name: 'retrying',
    symptom: 'tail',
    fault: { retry: { share: 0.04, times: 20 } },
    says: /^[2-6](\.\d)?% of reads take \d\d× as long,/,
  },
  { name: 'slow in a region', symptom: 'tail', fault: { region: { from: 0.6, to: 0.7, times: 20 } } },
  { name: 'stopping', symptom: 'stall', fault: { stall: { seconds: 1, every: 4.3 } }, says: /stopped for up to/ },
  {
    name: 'slow to write',
    symptom: 'traffic',
    application: { rw: 'randwrite', rate_iops: 40 },
    fault: { writeTimes: 10 },
    says: /writes take/,
  },
  { name: 'slow at large I/O', symptom: 'median', fault: { largeTimes: 10 }, says: /^large reads take/ },
  { name: 'slow and mostly empty', symptom: 'median', nature: { written: 0.25 }, fault: { times: 4 } },
];

const CHANGING_WRITES = [20, 60, 35, 90, 25].map((iops) => ({ rw: 'randwrite', rate_iops: iops }));

/** These are played beside a program that takes all the CPU it can get. */
const SICK_ON_A_BUSY_HOST = [
  { name: 'retrying', symptom: 'tail', fault: { retry: { share: 0.04, times: 20 } } },
  {
    name: 'without its parallelism',
    symptom: 'traffic',
    nature: { latencyMs: 8 },
    application: { rw: 'randread', iodepth: 4 },
    fault: { channels: 1 },
  },
  { name: 'creeping', symptom: 'median', fault: (period) => ({ times: 1 + period * 0.2 }) },
  {
    name: 'slow to flush',
    symptom: 'traffic',
    application: { rw: 'randwrite', rate_iops: 30, ioengine: 'psync', fdatasync: 1 },
    fault: { flushMs: 40 },
    says: /flushes take/,
  },
  {
    name: 'out of credits',
    symptom: 'traffic',
    application: { rw: 'randread', rate_iops: 150 },
    fault: { iopsCap: 50 },
  },
  { name: 'slow for empty blocks too', symptom: 'median', nature: { written: 0 }, fault: { emptyMs: 10 } },
  {
    name: 'slow to write under a changing load',
    symptom: 'traffic',
    application: CHANGING_WRITES,
    fault: { writeTimes: 10 },
  },
];

const WELL = [
  { name: 'filling', nature: { written: 0.25 }, fault: (period) => ({ written: Math.min(0.9, 0.25 + period * 0.05) }) },
  { name: 'filling from nothing', nature: { written: 0 }, fault: (period) => ({ written: period * 0.01 }) },
  { name: 'long-tailed', nature: { retry: { share: 0.03, times: 15 } } },
  {
    name: 'beside a heavy neighbour',
    application: { rw: 'randrw', rate_iops: 50 },
    neighbour: { rw: 'randread', iodepth: 32 },
  },
  {
    name: 'being backed up',
    application: { rw: 'randrw', rate_iops: 50 },
    neighbour: { rw: 'read', bs: '1m', iodepth: 4, rate: '100m' },
  },
  { name: 'being checked by its RAID', neighbour: { rw: 'read', bs: '64k', iodepth: 16, rate: '20m' } },
  {
    name: 'under a load that changes every few seconds',
    application: [...CHANGING_WRITES, { rw: 'randread', rate_iops: 200 }, { rw: 'read', bs: '512k', rate_iops: 30 }],
  },
  {
    name: 'given the same work in deep bursts',
    application: { rw: 'randread', rate_iops: 64 },
    replaces: { rw: 'randread', iodepth: 32, iodepth_batch: 32, thinktime_blocks: 32, thinktime: '450ms' },
  },
  {
    name: 'whose sequential reads turn random',
    nature: { latencyMs: 8, channels: 1, seeks: true },
    application: { rw: 'read', rate_iops: 60, iodepth: 1 },
    replaces: { rw: 'randread', rate_iops: 60, iodepth: 1 },
  },
  {
    name: 'whose working set outgrows its cache',
    nature: { cachedShare: 0.05 },
    application: { rw: 'randread', rate_iops: 100, size: '32m' },
    replaces: { rw: 'randread', rate_iops: 100 },
  },
  {
    name: 'driven to its usual cap',
    nature: { latencyMs: 1, iopsCap: 200 },
    application: { rw: 'randread', rate_iops: 50 },
    replaces: { rw: 'randread', iodepth: 16 },
  },
  {
    name: 'whose application starts to call fsync',
    nature: { latencyMs: 1, flushMs: 15 },
    application: { rw: 'randwrite', rate_iops: 40, ioengine: 'psync' },
    replaces: { rw: 'randwrite', rate_iops: 40, ioengine: 'psync', fdatasync: 1 },
  },
];

function playing(scenes, options) {
  const played = {};
  let box;
  beforeAll(async () => {
    box = new Sandbox();
    Object.assign(played, await play(box, scenes, options?.(box)));
  });
  afterAll(() => box.close());
  return played;
}

function expectFlaggedAndCleared(played, index, { symptom, says = /./ }) {
  const { early, regression, foundAfter, clearedAfter, left } = played.results[index];
  expect([early, left, foundAfter <= 20, clearedAfter <= 20]).toEqual([undefined, undefined, true, true]);
  expect(regression).toMatchObject({
    symptoms: expect.arrayContaining([symptom]),
    summary: expect.stringMatching(says),
  });

  const device = played.disks[index].name;
  const flags = played.metrics.all('latency_regression', { device }).map(({ value }) => value);
  expect([Math.max(...flags), played.metrics.value('regression_symptom', { device, symptom })]).toEqual([1, 1]);
  expect(played.metrics.samples.filter(({ labels }) => labels.device === device).length).toBeLessThanOrEqual(130);
}

const numbered = (scenes) => scenes.map((scene, index) => [scene.name, index]);

describe('a disk that turns sick beside a CPU hog,', () => {
  const played = playing(SICK_ON_A_BUSY_HOST, (box) => ({
    during(period) {
      for (let hog = 0; period === 1 && hog < cpus().length; hog++) box.spawn('sha256sum', ['/dev/zero']);
    },
  }));

  test.each(numbered(SICK_ON_A_BUSY_HOST))('%s, is flagged with its symptom, and clears', (_name, index) =>
    expectFlaggedAndCleared(played, index, SICK_ON_A_BUSY_HOST[index]),
  );
});

describe('a disk that turns sick', () => {
  const played = playing(SICK);

  test.each(numbered(SICK))('%s is flagged with its symptom, and clears', (_name, index) =>
    expectFlaggedAndCleared(played, index, SICK[index]),
  );

  test('a slow region is placed, and retries are not', () => {
    const { from_bytes, to_bytes } = played.results[3].regression.region;
    expect([from_bytes / MODEL_BYTES, to_bytes / MODEL_BYTES]).toEqual([
      expect.closeTo(0.6, 1),
      expect.closeTo(0.7, 1),
    ]);
    expect(played.results[2].regression.region).toBeUndefined();
  });

  test("traffic is the applications' alone", () => {
    const iops = (index, op) => played.metrics.value('traffic_iops', { device: played.disks[index].name, op });
    expect([iops(0, 'read'), iops(5, 'read')]).toEqual([0, 0]);
    expect(iops(5, 'write') / 40).toBeCloseTo(1, 0);
  });

  test('the record and the page say what is wrong', async () => {
    const runs = await played.agent.runs(`device=${played.disks[2].name}&limit=60`);
    const { id, regression } = runs.find((run) => run.regression);
    expect(await (await fetch(`${played.agent.url}/runs/${id}`)).text()).toContain(regression.summary);
  });
});

describe('a healthy disk, on a host that runs short of CPU halfway,', () => {
  const starve = (box) => ({
    periods: 30,
    during(period) {
      for (let hog = 0; period === 16 && hog < 4 * cpus().length; hog++) box.spawn('sha256sum', ['/dev/zero']);
    },
  });
  const played = playing(WELL, starve);

  test.each(numbered(WELL))('%s is never flagged', (_name, index) => {
    const { early, regression } = played.results[index];
    expect([early, regression?.summary]).toEqual([undefined, undefined]);
  });
});
