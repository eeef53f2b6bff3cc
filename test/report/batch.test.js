import { expect, test } from 'vitest';
import { batchEntryOf, batchTable } from '../../src/report/batch.ts';

const ranAt = (iops, model = 'X') => ({
  target: 't',
  device: 'sda',
  outcome: 'success',
  disks: [{ model, serial: 'S' }],
  fio: { jobs: [{ name: 'job', errors: 0, ops: { write: { iops, runtime_seconds: 10 } } }] },
});

test('a disk is slow only against others of its model', () => {
  const batch = [ranAt(1000), ranAt(900), ranAt(500), ranAt(100, 'spindle')];
  const entries = batch.map((record) => batchEntryOf(record, batch, [], {}));
  expect(entries.map(({ verdict, speed_ratio }) => [verdict, speed_ratio])).toEqual([
    ['passed', 1.11],
    ['passed', 1],
    ['slow', 0.556],
    ['passed', undefined],
  ]);
});

test('a disk whose SMART counters rose has worsened, and the table shows them', () => {
  const record = ranAt(1000);
  const smart = {
    smart_before: { pending_sectors: 0, percent_worn: 0 },
    smart_after: { pending_sectors: 8, percent_worn: 1 },
  };
  const [row] = batchTable([{ ...record, batch: batchEntryOf(record, [record], [], smart) }]).rows;
  expect(row.slice(2)).toEqual(['S', 'worsened', '-', '0', 'pending 0→8, worn % 0→1']);
});

test.each([
  [{ outcome: 'failed', fio: undefined }, 'not run'],
  [{ outcome: 'aborted', abort_reason: 'max_latency' }, 'failed: max_latency'],
  [{ outcome: 'aborted', abort_reason: 'operator' }, 'not finished'],
  [{ verdict: { passed: false } }, 'failed: expect'],
])('%j shows as "%s"', (ending, shown) => {
  const record = { ...ranAt(1000), ...ending };
  expect(batchTable([{ ...record, batch: batchEntryOf(record, [record], [], {}) }]).rows[0][3]).toBe(shown);
});
