import { readdirSync, statSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { StoryTeller } from '../../../src/agent/health/story-teller.ts';
import { StateFolder } from '../../../src/agent/state/folder.ts';
import { Stories } from '../../../src/agent/state/stories.ts';
import { newRunId } from '../../../src/model/record.ts';
import { sandbox } from '../../rigs/unit.js';
import { learntWatch, stopping } from '../../rigs/watched-disk.js';

afterEach(() => vi.useRealTimers());

test('an episode of hours is a small file, with single seconds around its start and the minutes before', async () => {
  const box = sandbox();
  const folder = new StateFolder(box.dir, () => {});
  const stories = new Stories(folder);
  const teller = new StoryTeller(stories);
  const fake = learntWatch();
  const disk = Object.assign(fake.monitored, { disks: [], uses: [], slowTasks: [], stored: { id: 'a' } });

  vi.useFakeTimers({ toFake: ['Date'] });
  for (let second = 0; second < 8000; second++) {
    fake.work(1, second < 7200 ? { ...stopping(9, { every: 30 }), at: second } : {});
    fake.look();
    vi.setSystemTime(1.8e12 + fake.now);
    teller.follow(disk);
  }
  await folder.has('episodes');

  const [{ id }, ...others] = stories.list();
  const { from, to, mild, course, stalls, summary } = await stories.get(id);
  const flagged = Date.parse(from) / 1000;
  expect([others, mild, to > from, stalls.length, stalls[0].seconds]).toEqual([
    [],
    false,
    true,
    200,
    expect.closeTo(9, 0),
  ]);
  expect(summary).toMatch(/^the disk stopped 20 times/);
  expect(flagged - course[0].time).toBeGreaterThan(500);
  expect(course.find(({ time }) => time >= flagged).seconds).toBe(1);
  expect(statSync(box.path(`episodes/${id}.json`)).size).toBeLessThan(100_000);
});

test('a disk keeps its last 20 episodes, and a host 200', async () => {
  const box = sandbox();
  const stories = new Stories(new StateFolder(box.dir, () => {}));
  let time = 1e12;
  const add = (health_id) => stories.save({ id: newRunId(time++), health_id, to: 'then' });

  for (let count = 0; count < 30; count++) await add('one');
  expect(readdirSync(box.path('episodes'))).toHaveLength(20);
  for (let count = 0; count < 190; count++) await add(`disk-${count}`);
  expect([readdirSync(box.path('episodes')).length, stories.list()[0].health_id]).toEqual([200, 'disk-189']);
});
