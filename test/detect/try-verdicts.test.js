// What `try` says of one run, beside other programs' reads.
import { expect, test } from 'vitest';
import { judgeTrials } from '../../src/cli/try-verdicts.ts';
import { binned, percentilesOf } from '../../src/model/latency.ts';

const READ_BYTES = 4096;

/** Takes reads from the quickest up. The probe always has `depth` of them in flight. */
function verdictOn(reads, otherIops, depth = 1) {
  const seconds = reads.reduce((sum, one) => sum + one) / depth;
  const bins = binned(reads, 64);
  const iops = reads.length / seconds;
  const figures = { min_seconds: reads[0], mean_seconds: depth / iops, max_seconds: reads.at(-1) };
  const latency = { count: reads.length, ...figures, bins, percentiles: percentilesOf(bins) };
  const read = { ios: reads.length, iops, bytes_per_second: iops * READ_BYTES, latency };
  const record = {
    task: 'probe',
    outcome: 'success',
    fio: { jobs: [{ name: 'probe', ops: { read } }] },
    other_io: { seconds, ios: otherIops * seconds, bytes: otherIops * seconds * READ_BYTES },
  };
  const trial = { path: '/dev/sda', config: { tasks: [{ name: 'probe' }] }, records: [record] };
  return judgeTrials([trial]).byPath.get(trial.path);
}

const times = (count, seconds) => Array(count).fill(seconds);

test.each([
  ['slow reads, of which some also queued', [0.25, 0.253, 0.749, 1], 14, /^These reads are bad/],
  ['the same with one that queued', [0.25, 0.253, 1], 14, /^These reads are bad/],
  ['slow reads behind a backup', times(7, 0.226), 400, /^These reads cannot be judged, since other programs/],
  ['the same with some that were quick', [...times(4, 0.001), ...times(6, 0.226)], 400, /since other programs/],
  ['quick reads', times(370, 0.004), 14, /^These reads are good/],
])('%s', (_name, reads, otherIops, verdict) => {
  expect(verdictOn(reads, otherIops)).toMatch(verdict);
});

test("other programs are not blamed for a job's own queue", () => {
  expect(verdictOn(times(300, 0.08), 0, 16)).toMatch(
    /^These reads cannot be judged, since they may have waited for each other/,
  );
});
