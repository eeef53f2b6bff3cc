import { test } from 'vitest';
import { significant } from '../../src/util/format.ts';
import { fc } from '../rigs/unit.js';

test('a figure is rounded as toPrecision rounds it, at ties and at powers of ten too', () => {
  const decimal = fc.tuple(fc.integer({ min: 1, max: 100_000 }), fc.integer({ min: -12, max: 6 }));
  const figure = fc.oneof(
    decimal.map(([digits, exponent]) => Number(`${digits}e${exponent}`)),
    fc.double({ noNaN: true }),
  );
  const isAlike = (value, digits) => significant(value, digits) === Number(value.toPrecision(digits));
  fc.assert(fc.property(figure, fc.integer({ min: 1, max: 12 }), isAlike), { numRuns: 20_000 });
});
