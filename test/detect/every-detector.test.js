// What holds for every detector, through the latch. A new detector gets one entry in SCENES.
import { describe, expect, test } from 'vitest';
import { DETECTORS } from '../../src/detect/detectors/index.ts';
import { distinct, learntDisk } from '../rigs/fake-disk.js';

const HEAVY_NEIGHBOUR = { otherOps: 5000 };
const writes = (times) => ({ traffic: { write: { iops: 100, latency: 5e-4 * times } } });

/**
 * `at(size, disk)` is one period with a fault from 0, which is none, to 1, which is gross.
 * `blind` is one in which the detector cannot tell.
 */
const SCENES = {
  median: {
    at: (size) => ({ probe: { seconds: 0.001 * 10 ** size } }),
    blind: { probe: { seconds: 0.005, ...HEAVY_NEIGHBOUR } },
  },
  'large-read': {
    at: (size) => ({ probe: { large: 0.004 * 10 ** size } }),
    blind: { probe: {} },
  },
  tail: {
    at: (size) => ({ probe: { more: [[0.02, Math.round(60 * size)]] } }),
    blind: { probe: { more: [[0.02, 60]], ...HEAVY_NEIGHBOUR } },
  },
  'probe-stall': {
    at: (size, disk) => ({ probe: { more: disk?.random() < size * 0.6 ? [[1, 1]] : [] } }),
    blind: { probe: { more: [[1, 1]], ...HEAVY_NEIGHBOUR } },
  },
  stall: {
    at: (size, disk) => ({ stall: disk?.random() < size ? 3 : 0 }),
    blind: {},
  },
  sudden: {
    at: (size) => ({ shortTraffic: writes(100 ** size).traffic }),
    blind: {},
  },
  soak: {
    at: (size) => ({ soak: { seconds: 0.001 * 10 ** size } }),
    blind: { soak: { seconds: 0.01, otherShare: 20 } },
  },
  traffic: {
    at: (size) => writes(10 ** size),
    blind: { traffic: {} },
  },
};

test('every detector has its scenes', () => {
  expect(Object.keys(SCENES).sort()).toEqual(DETECTORS.map(({ name }) => name).sort());
});

describe.each(DETECTORS.filter(({ name }) => name in SCENES))('$name', ({ name, symptom, pagesFrom }) => {
  const { at, blind } = SCENES[name];
  const signalsOf = (disk) => disk.health.series.flatMap(({ signals }) => signals[name] ?? []);
  const isRaised = (disk) => signalsOf(disk).some(({ latch }) => latch.raised);

  function sickDisk() {
    const disk = learntDisk(at(0));
    disk.play(25, () => at(1, disk));
    expect([isRaised(disk), disk.symptoms]).toEqual([true, [symptom]]);
    return disk;
  }

  test('a well disk is never flagged', () => {
    expect(distinct(learntDisk(at(0), 500).levels)).toEqual([0]);
  });

  test('a steady fault is one episode, and clears when it ends', () => {
    const disk = sickDisk();
    expect(disk.play(500, () => at(1, disk))).not.toContain(0);
    expect([disk.play(25, at(0)).at(-1), disk.episodes]).toEqual([0, 1]);
  });

  test('no evidence never clears', () => {
    const disk = sickDisk();
    disk.play(300, blind);
    expect([isRaised(disk), disk.episodes]).toEqual([true, 1]);
  });

  test('a fault is never learnt', () => {
    const disk = sickDisk();
    const learnt = () => JSON.stringify(signalsOf(disk).map(({ usual }) => usual));
    const before = learnt();
    disk.play(300, () => at(1, disk));
    expect(learnt()).toBe(before);

    disk.play(60, at(0));
    disk.play(25, () => at(1, disk));
    expect([isRaised(disk), disk.episodes]).toEqual([true, 2]);
  });

  test.each([
    [1500, 120],
    [40, 30],
  ])('a creep over %i periods, after %i healthy ones, is not absorbed', (periods, healthy) => {
    const disk = learntDisk(at(0), healthy);
    disk.play(periods, (period) => at(period / periods, disk));
    expect(isRaised(disk)).toBe(true);
  });

  test('a restart changes nothing', () => {
    const story = (restarts) => {
      const disk = learntDisk(at(0), 1);
      disk.play(120, (period) => {
        if (restarts) disk.restart();
        return at(Number(period >= 40 && period < 80), disk);
      });
      return [disk.levels, JSON.parse(JSON.stringify(disk.health.state))];
    };
    const [levels, state] = story(false);
    expect(levels).toContain(pagesFrom < Infinity ? 2 : 1);
    expect(story(true)).toEqual([levels, state]);
  });
});
