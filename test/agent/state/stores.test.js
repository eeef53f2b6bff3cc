import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { WriteBudgets } from '../../../src/agent/state/budget.ts';
import { StateFolder } from '../../../src/agent/state/folder.ts';
import { Pauses } from '../../../src/agent/state/pauses.ts';
import { sandbox } from '../../rigs/unit.js';

const folderIn = (box) => new StateFolder(box.dir, () => {});

afterEach(() => vi.useRealTimers());

describe('a reservation', () => {
  test('takes no more than is left, and gives back what was not written', async () => {
    const budgets = new WriteBudgets(folderIn(sandbox()));
    const reservation = await budgets.reserve('data', 100, Infinity);
    expect([reservation.left, await budgets.spent('data')]).toEqual([100, 100]);
    await reservation.settle(0);
    expect(await budgets.spent('data')).toBe(0);
  });

  test('stands where the count was lost', async () => {
    const budgets = new WriteBudgets(folderIn(sandbox()));
    await (await budgets.reserve('data', 100, 40)).settle(undefined);
    expect(await budgets.spent('data')).toBe(40);
  });

  test.each([
    [30, 30],
    [undefined, 40],
  ])('that crosses midnight with %s bytes written charges the new day %i', async (written, charged) => {
    vi.useFakeTimers({ toFake: ['Date'], now: Date.parse('2026-03-01T23:59:00Z') });
    const budgets = new WriteBudgets(folderIn(sandbox()));
    const reservation = await budgets.reserve('data', 100, 40);
    vi.setSystemTime(Date.parse('2026-03-02T00:01:00Z'));
    await reservation.settle(written);
    expect(await budgets.spent('data')).toBe(charged);
  });

  test('is not lost to another that is made at the same time', async () => {
    const budgets = new WriteBudgets(folderIn(sandbox()));
    const all = await Promise.all([1, 2, 3].map(() => budgets.reserve('data', 100, 40)));
    expect([all.map(({ left }) => left), await budgets.spent('data')]).toEqual([[100, 60, 20], 100]);
  });
});

describe('a pause', () => {
  const stored = (box) => JSON.parse(readFileSync(box.path('paused.json'), 'utf8')).tasks;

  test('that cannot be stored says so, holds, and is stored later', async () => {
    const box = sandbox();
    const pauses = new Pauses(folderIn(box));
    pauses.restore([]);
    mkdirSync(box.path('paused.json'));
    expect([await pauses.set('probe', true), pauses.has('probe')]).toEqual([false, true]);

    rmSync(box.path('paused.json'), { recursive: true });
    expect([await pauses.catchUp(), stored(box)]).toEqual([true, ['probe']]);
  });

  test('from before the state was read joins those in it', async () => {
    const box = sandbox();
    const pauses = new Pauses(folderIn(box));
    expect([await pauses.set('new', true), await pauses.set('resumed', false)]).toEqual([false, false]);

    pauses.restore(['old', 'resumed']);
    await pauses.catchUp();
    expect(stored(box)).toEqual(['old', 'new']);
  });
});
