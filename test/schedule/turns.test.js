import { expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.ts';
import { nextRun } from '../../src/schedule/timetable.ts';
import { sandbox } from '../rigs/unit.js';

function taskOn(box, rack, schedule) {
  box.write('rack', `${rack}\n`);
  const soak = {
    schedule,
    timezone: 'Europe/Berlin',
    turns: { every: 7, number_file: 'rack' },
    load: { cpu: 1, duration: '1s' },
  };
  return loadConfig({ file: box.write('config.yml', { tasks: { soak } }) }).tasks[0];
}

function runsIn2026(task) {
  const times = [];
  for (let time = nextRun(task, Date.UTC(2026, 0)); time < Date.UTC(2027, 0); time = nextRun(task, time))
    times.push(time);
  return times;
}

test.each(['30 2 * * *', '0 2 * * mon-fri', '0 0,22 * * *'])(
  '7 racks share out each time of "%s", across DST too',
  (schedule) => {
    const box = sandbox();
    const racks = [1, 2, 3, 4, 5, 6, 7].map((rack) => runsIn2026(taskOn(box, rack, schedule)));
    const all = runsIn2026({ ...taskOn(box, 1, schedule), turns: undefined });
    expect(
      all
        .map((time) => racks.findIndex((own) => own.includes(time)))
        .map((rack, index, order) => (rack - order[0] - index) % 7 === 0),
    ).not.toContain(false);
    expect(racks.flat()).toHaveLength(all.length);
  },
);

test('a number that is none is refused, with its file', () => {
  expect(() => taskOn(sandbox(), 'r12', '@daily')).toThrow(/tasks\.soak\.turns: .*rack: it must be a whole number/);
});
