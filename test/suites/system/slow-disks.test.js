// A few slow disks, and healthy ones that look it, under the real agent with config/fleet.yml.
// test/detect/scenes.test.js plays every kind on a fake clock.
import { cpus } from 'node:os';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MODEL_BYTES, play } from '../../rigs/model-disk.js';
import { Sandbox } from '../../rigs/sandbox.js';

const SICK = [
  {
    name: 'slow throughout',
    symptom: 'median',
    fault: { times: 4 },
    says: /^reads take 3\.\d× as long, in the device; no cause found/,
  },
  {
    name: 'slow to write',
    symptom: 'traffic',
    application: { rw: 'randwrite', rate_iops: 40 },
    fault: { writeTimes: 10 },
    says: /writes take/,
  },
  {
    name: 'retrying',
    symptom: 'tail',
    fault: { retry: { share: 0.04, times: 20 } },
    says: /^[2-6](\.\d)?% of reads take \d\d× as long,/,
  },
  { name: 'slow in a region', symptom: 'tail', fault: { region: { from: 0.6, to: 0.7, times: 20 } } },
  { name: 'slow and mostly empty', symptom: 'median', nature: { written: 0.25 }, fault: { times: 4 } },
];

const WELL = [
  { name: 'steady' },
  { name: 'filling', nature: { written: 0.25 }, fault: (period) => ({ written: Math.min(0.9, 0.25 + period * 0.05) }) },
  {
    name: 'beside a heavy neighbour',
    application: { rw: 'randrw', rate_iops: 50 },
    neighbour: { rw: 'randread', iodepth: 32 },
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
  expect(played.metrics.samples.filter(({ labels }) => labels.device === device).length).toBeLessThanOrEqual(160);
}

const numbered = (scenes) => scenes.map((scene, index) => [scene.name, index]);

describe('on a host that runs short of CPU, a disk that is', () => {
  let hogs = [];
  const played = playing([...SICK, ...WELL], (box) => ({
    during(period) {
      if (period === 12) hogs = cpus().map(() => box.spawn('sha256sum', ['/dev/zero']));
    },
    // A hypervisor may pause CPUs that are this busy, and the tail that this makes cannot show that a disk's own is gone.
    after: () => Promise.all(hogs.map((hog) => hog.stop())),
  }));

  test.each(numbered(WELL))('%s is never flagged', (_name, index) => {
    const { early, regression } = played.results[SICK.length + index];
    expect([early, regression?.summary]).toEqual([undefined, undefined]);
  });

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
    expect([iops(0, 'read'), iops(1, 'read')]).toEqual([0, 0]);
    expect(iops(1, 'write') / 40).toBeCloseTo(1, 0);
  });

  test('the record and the page say what is wrong', async () => {
    const runs = await played.agent.runs(`device=${played.disks[2].name}&limit=60`);
    const { id, regression } = runs.find((run) => run.regression);
    expect(await (await fetch(`${played.agent.url}/runs/${id}`)).text()).toContain(regression.summary);
  });
});
