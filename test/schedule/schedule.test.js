import { afterEach, describe, expect, test, vi } from 'vitest';
import { dailyCost } from '../../src/config/cost.ts';
import { loadConfig } from '../../src/config/load.ts';
import { Freshness } from '../../src/model/freshness.ts';
import { inBlackout } from '../../src/schedule/blackout.ts';
import { nextTime } from '../../src/schedule/calendar.ts';
import { parseCron, parseTimeOfDay } from '../../src/schedule/cron.ts';
import { jitterMs, nextRun, Timetable } from '../../src/schedule/timetable.ts';
import { fc } from '../rigs/unit.js';

function next(expression, from, count, zone = 'UTC') {
  let time = Date.parse(`${from}Z`);
  return Array.from({ length: count }, () => {
    time = nextTime(parseCron(expression), zone, time);
    return new Date(time).toISOString().slice(5, 16);
  });
}

test.each([
  ['0 0 13 * fri', ['03-06T00:00', '03-13T00:00', '03-20T00:00']],
  ['0 0 2 * 5', ['03-02T00:00', '03-06T00:00', '03-13T00:00']],
  ['0 0 */2 * 5', ['03-13T00:00', '03-27T00:00', '04-03T00:00']],
  ['5/15\t*  * * *', ['03-01T00:05', '03-01T00:20', '03-01T00:35']],
  ['@Weekly', ['03-08T00:00', '03-15T00:00', '03-22T00:00']],
  ['0 6 * * 6-7', ['03-01T06:00', '03-07T06:00', '03-08T06:00']],
  ['0 0 * * sat-sun', ['03-07T00:00', '03-08T00:00', '03-14T00:00']],
  ['0 0 1 JAN,jul *', ['07-01T00:00', '01-01T00:00', '07-01T00:00']],
  ['0 0 31 2 mon', ['02-01T00:00', '02-08T00:00', '02-15T00:00']],
])('%s means what it does in crontab', (expression, times) => {
  expect(next(expression, '2026-03-01T00:00', 3)).toEqual(times);
});

test.each([
  ['*/90 * * * *', /step of 90/],
  ['0 0 30 2 *', /never comes/],
  ['61 * * * *', /not a valid minute/],
  ['* * * *', /has 4 field/],
  ['@reboot', /run_at_start/],
])('%s is refused', (expression, message) => {
  expect(() => parseCron(expression)).toThrow(message);
});

test('any expression is refused clearly, or comes at a matching time', () => {
  const field = fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom('*', '*/3', '1', '2-5', '1,4', '3/2') },
    fc.string({ unit: fc.constantFrom(...'0159*/-,mon'), maxLength: 5 }),
  );
  fc.assert(
    fc.property(
      fc.array(field, { minLength: 5, maxLength: 6 }),
      fc.integer({ min: 0, max: 2e9 }),
      (fields, seconds) => {
        let calendar;
        try {
          calendar = parseCron(fields.join(' '));
        } catch (error) {
          return /; (use|list|check)/.test(error.message);
        }
        const date = new Date(nextTime(calendar, 'UTC', seconds * 1000));
        return (
          date > seconds * 1000 &&
          calendar.minutes.includes(date.getUTCMinutes()) &&
          calendar.hours.includes(date.getUTCHours())
        );
      },
    ),
  );
});

describe('daylight saving', () => {
  test('a time in the gap runs when the gap ends', () => {
    expect(next('30 2 * * *', '2026-03-28T00:00', 3, 'Europe/Berlin')).toEqual([
      '03-28T01:30',
      '03-29T01:00',
      '03-30T00:30',
    ]);
    expect(next('15 2 * * *', '2026-10-03T00:00', 2, 'Australia/Lord_Howe')).toEqual(['10-03T15:30', '10-04T15:15']);
  });

  test('a repeated time runs once', () => {
    expect(next('30 2 * * *', '2026-10-24T12:00', 2, 'Europe/Berlin')).toEqual(['10-25T00:30', '10-26T01:30']);
  });

  test('an hourly task keeps its period through both', () => {
    expect(next('0 * * * *', '2026-10-24T23:30', 3, 'Europe/Berlin')).toEqual([
      '10-25T00:00',
      '10-25T01:00',
      '10-25T02:00',
    ]);
    expect(next('0 * * * *', '2026-03-28T23:30', 3, 'Europe/Berlin')).toEqual([
      '03-29T00:00',
      '03-29T01:00',
      '03-29T02:00',
    ]);
  });
});

test('jitter spreads a fleet, and keeps each period', () => {
  const task = { name: 'probe', schedule: parseCron('* * * * *'), timezone: 'UTC', jitter: 60 };
  const tenths = new Set(Array.from({ length: 200 }, (_, host) => Math.floor(jitterMs(task, `host-${host}`) / 6000)));
  expect([...tenths].sort()).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
  const first = nextRun(task, 1e12);
  expect([first % 60_000, nextRun(task, first) - first]).toEqual([jitterMs(task), 60_000]);
});

describe('the timetable', () => {
  afterEach(() => vi.useRealTimers());
  const start = (expression) => {
    vi.useFakeTimers({ now: Date.parse('2026-03-01T01:58:30Z') });
    const fired = [];
    const timetable = new Timetable(() => fired.push(new Date().toISOString().slice(11, 16)));
    const set = () => timetable.set([{ name: 'probe', schedule: parseCron(expression), timezone: 'UTC', jitter: 0 }]);
    set();
    return {
      timetable,
      fired,
      set,
      pass: (minutes) => vi.advanceTimersByTime(minutes * 60_000),
      step: (minutes) => vi.setSystemTime(Date.now() + minutes * 60_000),
    };
  };

  test('gives a rare task its whole period, also just before it is due', () => {
    expect(start('0 2,8,14,20 * * *').timetable.periodMs('probe')).toBe(6 * 3_600_000);
  });

  test('runs once after a suspend, however much it slept through', () => {
    const { fired, pass, step } = start('*/10 * * * *');
    step(125);
    pass(7);
    expect(fired).toEqual(['04:04', '04:10']);
  });

  test('notices a suspend within 30 s of waking', () => {
    const { fired, pass, step } = start('0 3 * * *');
    step(125);
    pass(0.5);
    expect(fired).toHaveLength(1);
  });

  test('does not repeat a time of day when the clock steps back', () => {
    const { fired, pass, step } = start('0 2 * * *');
    pass(5);
    step(-30);
    pass(120);
    expect(fired).toEqual(['02:00']);
  });

  test('keeps a period going when the clock steps back', () => {
    const { fired, pass, step } = start('* * * * *');
    pass(1);
    step(-60);
    pass(2);
    expect(fired).toEqual(['01:59', '01:00', '01:01']);
  });

  test.each([-60, -300])('a step of %i minutes just before a run loses none', (minutes) => {
    const { fired, pass, step } = start('* * * * *');
    pass(0.49);
    step(minutes);
    pass(2.1);
    expect(fired.map((time) => time.slice(3))).toEqual(['59', '00', '01']);
  });

  test('a correction that lands just before a set hour does not lose its run', () => {
    const { fired, pass, step } = start('0 20 * * *');
    step(-358.6);
    pass(5);
    expect(fired).toEqual(['20:00']);
  });

  test('a small step back just after a run does not double it', () => {
    const { fired, pass, step } = start('* * * * *');
    pass(0.51);
    step(-0.2);
    pass(1);
    expect(fired).toEqual(['01:59']);
  });

  test('1,000 reloads leave one run in every slot', () => {
    const { fired, set, pass } = start('* * * * *');
    for (let reload = 0; reload < 1000; reload++) {
      pass(0.06);
      set();
    }
    expect([fired.length, new Set(fired).size]).toEqual([60, 60]);
  });

  test('a reload neither loses nor doubles a run that is due', () => {
    const { fired, set, pass, step } = start('0 2 * * *');
    step(2);
    set();
    pass(1);
    set();
    pass(1);
    expect(fired).toEqual(['02:00']);
  });
});

test('blackouts cross midnight, and follow their start day and zone', () => {
  const windows = [
    { start: parseTimeOfDay('22:00', 'fri'), end: parseTimeOfDay('06:00') },
    { start: parseCron('0 12 1 * *'), end: 1800 },
  ];
  const times = [
    '03-06T20:59',
    '03-06T21:00',
    '03-07T04:59',
    '03-07T05:00',
    '03-07T22:00',
    '04-01T10:29',
    '04-01T10:30',
  ];
  expect(times.map((time) => inBlackout(windows, 'Europe/Berlin', Date.parse(`2026-${time}Z`)))).toEqual([
    false,
    true,
    true,
    false,
    false,
    true,
    false,
  ]);
});

test.each([undefined, 'config/fleet.yml'])(
  'the default probes (%s) stay under two percent busy and 200 MB a day',
  (file) => {
    const costs = loadConfig({ file }).tasks.map((task) => dailyCost(task, task.targets[0].plans, Date.now()));
    expect(costs.reduce((total, { busyShare }) => total + busyShare, 0)).toBeCloseTo(0.0156, 4);
    expect(costs.reduce((total, { writtenBytes }) => total + writtenBytes, 0)).toBeCloseTo(92.1e6, -5);
  },
);

test.each(['CRON_TZ=Europe/Oslo', 'TZ=Europe/Oslo'])('a schedule after %s is in that zone', (prefix) => {
  const next = nextTime(parseCron(`${prefix} 30 4 * * *`), 'UTC', Date.parse('2026-07-01T00:00:00Z'));
  expect(new Date(next).toISOString()).toBe('2026-07-01T02:30:00.000Z');
  expect(() => parseCron(`${prefix}o @daily`)).toThrow('did you mean "Europe/Oslo"?');
});

test("each of a task's probes goes stale three runs after its own last success", () => {
  const task = { name: 'a', schedule: parseCron('*/10 * * * *'), timezone: 'UTC', jitter: 0 };
  const minutesOf = (minute) => new Freshness(minute * 60_000).deadline(task, 0) / 60_000;
  expect([11, 19, 20, 12, 9].map(minutesOf)).toEqual([40, 40, 50, 40, 30]);
});
