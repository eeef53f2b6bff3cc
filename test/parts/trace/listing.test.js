import { expect, test } from 'vitest';
import { readSaved } from '../../../src/report/read.ts';
import { sandbox } from '../../rigs/unit.js';

const read = (lines) => readSaved([sandbox().write('listing', `${lines.join('\n')}\n`)]);
const event = (sequence, action, details = '1000 + 8 [0]') =>
  `8,16 0 ${sequence} 0.0000${sequence}000 700 ${action} R ${details}`;
const skips = (count) => `Skips: ${Math.sign(count)} forward (${count} -   0.0%)`;

test.each([
  [[event(10, 'D'), event(20, 'C'), skips(0)], 0],
  [[event(10, 'D'), event(20, 'C')], 0],
  [[event(10, 'D'), event(20, 'C'), skips(3)], 3],
  [[event(10, 'Q'), event(11, 'D'), event(20, 'C')], 8],
])('gaps count as dropped events only in a listing that was not filtered (%#)', (lines, dropped) => {
  expect(read(lines).trace.dropped).toBe(dropped);
});

test('a format of its own is refused', () => {
  expect(read([event(10, 'D', '1000 8'), event(11, 'C', '1000 8')]).failures).toEqual([
    expect.stringContaining('unknown format'),
  ]);
});

test('a damaged event is never passed over in silence', () => {
  const { warnings } = read([event(10, 'Q').replace('8,16', '8 ,16'), event(11, 'D'), event(12, 'C')]);
  expect(warnings).toContainEqual(expect.stringContaining('line 1'));
});
