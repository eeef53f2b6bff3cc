import { cpSync, existsSync, readdirSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { WriteBudgets } from '../../../src/agent/state/budget.ts';
import { StateFolder } from '../../../src/agent/state/folder.ts';
import { HealthFiles, newStoredHealth } from '../../../src/agent/state/health-files.ts';
import { History } from '../../../src/agent/state/history.ts';
import { restoreState } from '../../../src/agent/state/restore.ts';
import { sh } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

const idOf = (n) => `20260101T${String(n).padStart(9, '0')}Z-000000`;
const record = (n, outcome, task = 'probe') => ({
  format: 1,
  id: idOf(n),
  task,
  target: 'data',
  device: 'sda',
  started_at: '2026-01-01T00:00:00Z',
  duration_seconds: 1,
  outcome,
});

test("successes push out neither failures nor a rare task's last run", async () => {
  const box = sandbox();
  const history = new History(new StateFolder(box.dir, () => {}), () => ({
    history: { runs: 3, max_size: 1e9 },
    tasks: [{ name: 'weekly' }],
  }));
  await history.add(record(0, 'success', 'weekly'));
  await history.add(record(1, 'io_error'));
  for (let n = 2; n < 20; n++) await history.add(record(n, n % 2 ? 'success' : 'skipped'));
  const kept = [0, 1, 14, 15, 16, 17, 18, 19].map(idOf);
  expect(
    history
      .list({}, 99)
      .map(({ id }) => id)
      .reverse(),
  ).toEqual(kept);
  expect(readdirSync(box.path('runs'))).toEqual(kept.map((id) => `${id}.json`));
});

test("a day of probes does not push out a soak's last two weeks", async () => {
  const config = { history: { runs: 20, max_size: 1e9 }, tasks: [{ name: 'nightly', soak: true }] };
  const history = new History(new StateFolder(sandbox().dir, () => {}), () => config);
  for (let n = 0; n < 50; n++) await history.add(record(n, 'success', n < 16 ? 'nightly' : 'probe'));
  expect(['nightly', 'probe'].map((task) => history.list({ task }, 99).length)).toEqual([14, 20]);
});

test("a soak's draft stays until its record is stored", async () => {
  const box = sandbox();
  const history = new History(new StateFolder(box.dir, () => {}), () => ({ history: { runs: 9 }, tasks: [] }));
  const soak = { ...record(0, 'success'), timeline: {} };
  const inTheWay = box.write('runs', '');

  history.saveDraft(soak);
  await history.add(soak);
  expect(readdirSync(box.path('running'))).toHaveLength(1);

  rmSync(inTheWay);
  await history.add(record(1, 'success'));
  await expect.poll(() => readdirSync(box.path('running')), { timeout: 30_000 }).toEqual([]);
  expect(readdirSync(box.path('runs'))).toEqual([0, 1].map((n) => `${idOf(n)}.json`));
});

test.each([
  ['outlasts any number of probes', [{ name: 'nightly', soak: true }], 'success', 1],
  ['takes its draft along when it is pruned', [], undefined, 0],
])("a soak's record that cannot be stored %s", async (_how, tasks, outcome, drafts) => {
  const box = sandbox();
  const history = new History(new StateFolder(box.dir, () => {}), () => ({ history: { runs: 250 }, tasks }));
  const soak = record(0, 'success', 'nightly');
  box.write('runs', '');

  history.saveDraft(soak);
  await history.add(soak);
  for (let n = 1; n < 300; n++) await history.add(record(n, 'success'));
  expect([(await history.get(soak.id))?.outcome, readdirSync(box.path('running')).length]).toEqual([outcome, drafts]);
});

test('kept files count against the size limit', async () => {
  const history = new History(new StateFolder(sandbox().dir, () => {}), () => ({
    history: { runs: 99, max_size: 25_000 },
    tasks: [],
  }));
  for (const [n, outcome] of ['failed', 'success', 'success', 'success'].entries())
    await history.add({ ...record(n, outcome), files: { bytes: 10_000 } });
  expect(history.list({}, 99).map(({ id }) => id)).toEqual([idOf(3), idOf(0)]);
});

test('runs from a clock that was ahead do not push out those made since', async () => {
  const history = new History(new StateFolder(sandbox().dir, () => {}), () => ({ history: { runs: 2 }, tasks: [] }));
  const ahead = [1, 2].map((n) => ({ ...record(n, 'success'), id: idOf(n).replace(/^\d{4}/, '2999') }));
  for (const run of [...ahead, record(3, 'success'), record(4, 'success')]) await history.add(run);
  expect(history.list({}, 99).map(({ id }) => id)).toEqual([idOf(4), idOf(3)]);
});

test('a folder that stops answering neither resets a budget nor loses baselines', async () => {
  const box = sandbox();
  const folder = new StateFolder(box.dir, () => {});
  const budgets = new WriteBudgets(folder);
  await budgets.spend('data', 190);
  folder.read = async () => undefined;
  expect(await budgets.spent('data')).toBe(190);

  const healths = new HealthFiles(folder);
  expect([await healths.save(healths.start('A')), existsSync(box.path('disks'))]).toEqual([false, false]);
});

test('a restore sets damage aside, leaves later formats alone and clears leftovers', async () => {
  const box = sandbox();
  box.write(`runs/${idOf(1)}.json`, record(1, 'success'));
  box.write(`runs/${idOf(2)}.json`, '{"format":1,"id"');
  box.write(`runs/${idOf(3)}.json`, { format: 2 });
  box.write(`runs/${idOf(4)}.json.1-1.tmp`, '');
  box.write(`runs/${idOf(5)}/log`, '');
  box.write('baselines/a.json', { format: 1, series: [{}] });
  const signals = { median: { usual: { written: { level: [null] } } } };
  box.write('disks/a.json', { ...newStoredHealth('A'), series: [{ signals, times: [], seconds: [] }] });
  box.write('disks/b.json', { format: 3 });
  const state = await restoreState({ path: box.dir });
  expect([state.runs.length, state.unreadable.length, state.fault]).toEqual([1, 5, undefined]);
  expect(readdirSync(box.path('disks'))).toEqual(['a.json.corrupt', 'b.json']);
  expect(readdirSync(box.path('runs'))).toEqual([`${idOf(1)}.json`, `${idOf(2)}.json.corrupt`, `${idOf(3)}.json`]);
  expect(existsSync(box.path('baselines/a.json.corrupt'))).toBe(true);
});

test('a state folder of format 1 opens whole', async () => {
  const box = sandbox();
  cpSync('test/fixtures/state-1', box.dir, { recursive: true });
  for (const name of readdirSync(box.path('baselines')))
    utimesSync(box.path(`baselines/${name}`), new Date(), new Date());
  const state = await restoreState({ path: box.dir });
  expect(state).toMatchObject({
    unreadable: [],
    paused: ['probe'],
    runs: [{ outcome: 'success' }],
    healths: [{ series: [{ op: 'write' }] }],
  });
  expect(state.results[0].record.fio.jobs[0].ops.write.latency.percentiles[50]).toBeGreaterThan(0);
});

test('a file that is no file is set aside by itself', async () => {
  const box = sandbox();
  cpSync('test/fixtures/state-1', box.dir, { recursive: true });
  symlinkSync('nowhere', box.path('baselines/dangling.json'));
  symlinkSync('loop.json', box.path('budgets/loop.json'));
  box.folder(`runs/${idOf(1)}.json`);
  sh('mkfifo', box.path(`runs/${idOf(2)}.json`));
  box.write(`runs/${idOf(3)}.json`, { ...record(3, 'success'), fio: { jobs: 1 } });

  const state = await restoreState({ path: box.dir });
  expect([state.unreadable.length, state.paused, state.healths.length, state.runs.length]).toEqual([
    5,
    ['probe'],
    1,
    1,
  ]);
  expect(readdirSync(box.path('baselines'))).toContain('dangling.json.corrupt');
});
