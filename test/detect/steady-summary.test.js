import { expect, test } from 'vitest';
import { steadySummary } from '../../src/metrics/steady-summary.ts';

test("a day's episode has a few sentences, and a new cause shows at once", () => {
  const episode = { since: 0 };
  const atMinute = (minute, cause) =>
    steadySummary(episode, `reads take ${4 + minute / 10}× as long; ${cause}`, minute * 60_000);
  const day = Array.from({ length: 1440 }, (_, minute) => atMinute(minute, 'no cause found'));

  expect(new Set(day).size).toBe(7);
  expect(atMinute(1440, 'md0 is degraded')).toBe('reads take 148× as long; md0 is degraded');
});
