// The two yardsticks that need no past, through the monitor at the shipped periods.
import { describe, expect, test } from 'vitest';
import { distinct, SOURCE } from '../rigs/fake-disk.js';
import { HOURS, healthyFor, MINUTES, Scene, secondsUntil } from '../rigs/scene.js';

const FLASH = { model: 'PM9A3', rotational: false };
const SPINDLE = { model: 'ST8000', rotational: true };
const VOLUME = { model: 'Amazon Elastic Block Store', rotational: false };
const SEEKING = { latency: 0.015, channels: 1, secondsPerMiB: 0.008 };
const LIGHT = { op: 'mixed', iops: 40 };
const LONG_WRITES = { op: 'write', size: 2 ** 20, depth: 4 };
const worstIn = (levels) => Math.max(...levels);

describe('what no healthy disk does:', () => {
  test.each([
    ['by its probe', {}],
    ['under an application', { application: { iops: 50 } }],
    ['by its traffic alone', { application: { iops: 50 }, probePeriod: 0 }],
    ['by a mixed load alone', { application: LIGHT, probePeriod: 0 }],
    ['by one caller alone', { application: { iops: 2, depth: 1 }, probePeriod: 0 }],
  ])('250 ms for every request pages within a minute, %s', (_name, options) => {
    const { disk } = healthyFor(10 * MINUTES, { nature: { latency: 0.25 }, ...options });
    expect([secondsUntil(disk.levels, 2) <= MINUTES, disk.levels.at(-1), disk.symptoms]).toEqual([
      true,
      2,
      ['absolute'],
    ]);
  });

  test.each([
    ['flash at 25 ms', FLASH, { latency: 0.025 }, undefined, 2],
    ['a cloud volume at 20 ms', VOLUME, { latency: 0.02 }, undefined, 0],
    ['a spindle at 15 ms', SPINDLE, SEEKING, LIGHT, 0],
    ['a spindle under a deep queue', SPINDLE, SEEKING, { depth: 64 }, 0],
    ['a spindle under large requests', SPINDLE, SEEKING, { size: 2 ** 23, depth: 2 }, 0],
    ['a spindle under syncs', SPINDLE, { ...SEEKING, flush: 0.05 }, { op: 'write', depth: 1, syncs: true }, 0],
    ['a shingled disk under long writes', SPINDLE, { ...SEEKING, writeTimes: 20 }, LONG_WRITES, 1],
    ['a small volume at its cap', VOLUME, { iopsCap: 10 }, { depth: 16 }, 1],
    ['an SD card', { model: 'SD/MMC' }, { latency: 0.15, channels: 1 }, LIGHT, 1],
  ])('%s reaches its level', (_name, about, nature, application, level) => {
    const { disk } = healthyFor(20 * MINUTES, { about, nature, application });
    expect(worstIn(disk.levels)).toBe(level);
  });

  test('a spin-up before each use is nothing', () => {
    const { scene, disk } = healthyFor(0, {
      about: SPINDLE,
      nature: { ...SEEKING, stall: { seconds: 8, every: 120 } },
    });
    expect(distinct(scene.run(HOURS))).toEqual([0]);
    expect(disk.lastProbe).toBeDefined();
  });

  test('what is slow by nature is accepted for good, and what turns far worse is flagged again', () => {
    const { scene, disk } = healthyFor(10 * MINUTES, {
      about: SPINDLE,
      nature: { ...SEEKING, writeTimes: 20 },
      application: LONG_WRITES,
    });
    disk.health.reset(SOURCE, true, scene.time);
    disk.open(disk.health.state);
    expect(distinct(scene.run(2 * HOURS))).toEqual([0]);

    disk.use();
    disk.behave({ times: 100 });
    scene.run(10 * MINUTES);
    expect(disk.symptoms).toContain('absolute');
  });

  test('nothing is learnt of such a disk', () => {
    const { disk } = healthyFor(HOURS, { nature: { latency: 0.25 }, application: { iops: 2, depth: 1 } });
    expect(disk.health.signals.hasVerdicts).toBe(false);
  });
});

describe('against its siblings,', () => {
  function hostOf(...disks) {
    const scene = new Scene();
    return { scene, disks: disks.map((options) => scene.add(options)) };
  }
  const twins = (count, options) => Array(count).fill({ about: VOLUME_CLASS, ...options });
  const VOLUME_CLASS = { diskClass: 'fast' };
  const MIRROR = { pools: ['md md0'] };

  test.each([
    ['idle', {}],
    ['under the same load', { application: LIGHT }],
    ['under the same load, with no probes', { application: LIGHT, probePeriod: 0 }],
    ['with callers that wait for it', { application: { depth: 1 }, probePeriod: 0 }],
  ])('a disk at 8× its three twins is named within 5 minutes, %s', (_name, options) => {
    const sick = { about: VOLUME_CLASS, nature: { times: 8 }, ...options };
    const { scene, disks } = hostOf(sick, ...twins(3, options), { about: SPINDLE, nature: SEEKING, ...options });
    expect([secondsUntil(scene.run(15 * MINUTES)) <= 5 * MINUTES, disks[0].levels.at(-1)]).toEqual([true, 2]);
    expect(disks[0].health.diagnosis().summary).toMatch(
      /^sda takes [6-9](\.\d)?× as long as sd[b-d] and 2 more for the same reads/,
    );
    expect(disks.slice(1).flatMap(({ log }) => log.episodes)).toEqual([]);
  });

  test('the slow half of a mirror is named by its writes', () => {
    const half = { about: MIRROR, application: { op: 'write', iops: 30 }, probePeriod: 0 };
    const { scene, disks } = hostOf({ ...half, nature: { writeTimes: 7 } }, half);
    expect([scene.run(10 * MINUTES).at(-1), disks[0].symptoms, disks[1].health.level]).toEqual([2, ['siblings'], 0]);
  });

  const seeking = { about: SPINDLE, nature: { ...SEEKING, latency: 0.008, sequentialShare: 0.03 } };
  const inOrder = { size: 2 ** 19, iops: 100, depth: 2, isSequential: true };
  test.each([
    [
      'a mirror of flash and a spindle',
      { about: { ...SPINDLE, ...MIRROR }, nature: SEEKING, application: LIGHT },
      { about: { ...FLASH, ...MIRROR }, nature: { latency: 1e-4 }, application: LIGHT },
    ],
    [
      'a rebuild',
      { ...seeking, application: { ...inOrder, op: 'write', depth: 32, iops: Infinity } },
      { ...seeking, application: inOrder },
    ],
    [
      'a scrub',
      { ...seeking, application: { ...inOrder, depth: 32, iops: Infinity } },
      { ...seeking, application: LIGHT },
    ],
    [
      'other work',
      { about: FLASH, nature: { latency: 0.002 }, application: { depth: 32 } },
      { about: FLASH, nature: { latency: 0.002 }, application: LIGHT },
    ],
    [
      'random reads beside reads in order',
      { ...seeking, application: { iops: 60, depth: 1 } },
      { ...seeking, application: { iops: 60, depth: 1, isSequential: true } },
    ],
    [
      'the same work in deep bursts',
      { about: FLASH, application: { iops: 64, depth: 64, inBursts: true } },
      { about: FLASH, application: { iops: 64 } },
    ],
    ['volumes of one model', { about: VOLUME, nature: { times: 5 } }, { about: VOLUME }],
  ])('%s is no finding', (_name, one, other) => {
    const { scene, disks } = hostOf(one, other, other);
    scene.run(15 * MINUTES);
    expect(disks.flatMap(({ log }) => log.episodes)).toEqual([]);
  });

  test('a baseline that was learnt while it was sick is dropped when it heals', () => {
    const { scene, disks } = hostOf({ about: VOLUME_CLASS, nature: { times: 8 } });
    const [disk] = disks;
    scene.run(HOURS);
    for (const twin of twins(2)) scene.add(twin);
    expect(scene.run(15 * MINUTES).at(-1)).toBe(2);

    disk.behave({ times: 1 });
    scene.run(HOURS);
    expect([disk.health.level, disk.lastProbe.baseline_seconds < 0.004]).toEqual([0, true]);
  });
});
