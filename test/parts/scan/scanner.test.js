// A scan's decisions, on made-up surfaces.
import { expect, test } from 'vitest';
import { ZONES } from '../../../src/parts/scan/result.ts';
import { FailingFast, Scanner } from '../../../src/parts/scan/scanner.ts';
import { largest, sum } from '../../../src/util/data.ts';

const MiB = 1 << 20;
const fresh = (size) => ({ size_bytes: size, position_bytes: 0, read_bytes: 0, bad: [], map: Array(ZONES).fill(0) });
const covers = (offset, bytes, at) => offset <= at && at < offset + bytes;

/** `read` tells how one chunk reads. A longer read takes as long as its chunks together. */
function pass(result, read, chunkBytes = MiB, mostBytes = Infinity) {
  const lengths = [];
  const readRange = (offset, bytes) => {
    const parts = Array.from({ length: Math.ceil(bytes / chunkBytes) }, (_, index) => ({
      seconds: 0.005,
      ...read(offset + index * chunkBytes, Math.min(bytes, chunkBytes)),
    }));
    lengths.push(bytes);
    const totalOf = (key) => sum(parts.map((part) => Number(part[key] ?? 0)));
    return { seconds: totalOf('seconds'), otherIos: totalOf('otherIos'), failed: totalOf('failed') > 0 };
  };
  const surface = { sectorBytes: 4096, read: readRange };
  const scanner = new Scanner(result, surface, [], chunkBytes);
  while (scanner.step(mostBytes));
  return Object.defineProperty(result, 'longestRead', { value: largest(lengths), configurable: true });
}

test.each([0, Infinity])(
  'bad spots are narrowed down in reads of up to %f bytes, and clear once they read well',
  (most) => {
    const [unreadable, slow] = [100 * MiB + 8192, 700 * MiB];
    const result = pass(
      fresh(1024 * MiB),
      (...range) => ({
        failed: covers(...range, unreadable),
        seconds: covers(...range, slow) ? 0.4 : 0.005,
      }),
      MiB,
      most,
    );
    expect(result.bad).toEqual([
      { kind: 'unreadable', offset_bytes: unreadable, length_bytes: 4096 },
      { kind: 'slow', offset_bytes: slow, length_bytes: MiB },
    ]);
    expect(pass(result, () => ({})).bad).toEqual([]);
  },
);

test.each([
  ['inner tracks that are slower', (offset) => ({ seconds: 0.05 + (0.1 * offset) / 2 ** 32 })],
  ['empty blocks between written ones', (offset) => ({ seconds: (offset / MiB) % 64 < 60 ? 0.00005 : 0.01 })],
  ['a load that comes in bursts', (_offset, count) => (count % 7 < 3 ? { seconds: 0.3, otherIos: 40 } : {})],
  ['a hiccup now and then', (_offset, count) => (count % 101 === 0 ? { seconds: 2 } : {})],
  ['a spell in which all of it is slow', (_offset, count) => (count > 1000 ? { seconds: 0.5 } : {})],
])('%s gives no bad spot', (_name, read) => {
  let count = 0;
  expect(pass(fresh(2 ** 32), (offset) => read(offset, count++)).bad).toEqual([]);
});

test('it backs off from a disk that fails every read', () => {
  let failedReads = 0;
  expect(() => pass(fresh(2 ** 40), () => ({ failed: ++failedReads > 0 }))).toThrow(FailingFast);
  expect(failedReads).toBeLessThan(1000);
});

test('a pass of 30 TB has a small record', () => {
  const result = pass(fresh(30e12), () => ({}), 256 * MiB);
  expect([result.read_bytes, result.map.length]).toEqual([30e12, ZONES]);
  expect(JSON.stringify(result).length).toBeLessThan(10_000);
});

test('a long slow stretch is one spot, and never becomes what is usual', () => {
  const { bad } = pass(fresh(2 ** 32), (offset) => ({
    seconds: offset >= 100 * MiB && offset < 1100 * MiB ? 0.5 : 0.005,
  }));
  expect(bad).toEqual([{ kind: 'slow', offset_bytes: 100 * MiB, length_bytes: 1000 * MiB }]);
});

test('a list that is full of slow spots still takes an unreadable one', () => {
  const read = (offset, bytes) => ({
    seconds: (offset / MiB) % 11 === 0 ? 0.5 : 0.005,
    failed: covers(offset, bytes, 4001 * MiB),
  });
  const { bad } = pass(fresh(2 ** 32), read);
  expect([bad.length, bad.at(-1).kind]).toEqual([256, 'unreadable']);
});

test('a dead disk is read no harder by later runs', () => {
  const result = fresh(2 ** 40);
  for (let run = 0; run < 20; run++) {
    let failedReads = 0;
    expect(() => pass(result, () => ({ failed: ++failedReads > 0 }))).toThrow(FailingFast);
    expect(failedReads).toBeLessThan(1000);
  }
});

test.each([
  ['a quick disk that is idle', {}, Infinity, 16],
  ['a disk that others use', { otherIos: 1 }, Infinity, 1],
  ['a slow disk', { seconds: 0.06 }, Infinity, 1],
  ['a low rate', {}, MiB / 2, 1],
])('with %s, the longest read is of so many MiB', (_name, read, mostBytes, longest) => {
  const result = pass(fresh(10_000 * MiB + 4096), () => ({ seconds: 0.001, ...read }), MiB, mostBytes);
  expect([result.longestRead / MiB, result.read_bytes]).toEqual([longest, result.size_bytes]);
});

test('the map is the same with long reads, which save the time that each request costs', () => {
  const mapWith = (mostBytes) => {
    const result = fresh(2 ** 33);
    const read = (_offset, bytes) => ({ seconds: 0.0008 + (0.0003 * bytes) / MiB, otherIos: 0 });
    const scanner = new Scanner(result, { sectorBytes: 4096, read });
    while (scanner.step(mostBytes));
    return result.map;
  };
  expect(mapWith(Infinity)).toEqual(mapWith(0));
});
