// Configs that fit the schema and would not do what their writer meant.
import { expect, test } from 'vitest';
import { QUICK, startAgent, writeConfig } from '../rigs/agent.js';
import { diskprobe } from '../rigs/sandbox.js';
import { load, sandbox } from '../rigs/unit.js';

const withTask = (task) => ({ tasks: { night: { targets: ['data'], fio: QUICK, schedule: '0 2 * * *', ...task } } });
const check = (box, task) => diskprobe(['check', '--config', writeConfig(box, withTask(task))], { env: box.env });

test.each([
  ['BST', 'Europe/London'],
  ['IST', 'Asia/Kolkata'],
  ['CST', 'Asia/Shanghai'],
])('check refuses the zone %s, and names %s', async (timezone, likely) => {
  const { code, stderr } = await check(sandbox(), { timezone });
  expect([code, stderr]).toEqual([2, expect.stringContaining(`"${likely}"`)]);
  expect(stderr).toMatch(/config.yml:\d+: tasks.night.timezone/);
});

test.each(['UTC', 'Europe/London', 'Etc/GMT+5'])('check accepts the zone %s', async (timezone) => {
  expect((await check(sandbox(), { timezone })).code).toBe(0);
});

test('serve goes on with an ambiguous zone, and warns in its log and on the status page', async () => {
  const agent = await startAgent(sandbox(), withTask({ timezone: 'BST' }));
  expect(agent.child.output).toContain('Europe/London');
  expect(await (await fetch(agent.url)).text()).toContain('Europe/London');
});

test('check warns of a task whose every run is blacked out', async () => {
  const { code, stdout } = await check(sandbox(), { guards: { blackouts: [{ from: '23:00', to: '06:00' }] } });
  expect([code, stdout]).toEqual([0, expect.stringContaining('task "night" never runs on its schedule')]);
  expect(stdout).toMatch(/night +0 2 \* \* \* +\S+ +never/);
});

test('check lists only the runs that a blackout leaves', async () => {
  const guards = { blackouts: [{ from: '00:00', to: '06:00' }] };
  const { stdout } = await check(sandbox(), { schedule: '0 2,14 * * *', timezone: 'UTC', guards });
  expect([stdout.match(/14:00/g).length, stdout.includes('02:00'), stdout.includes('never')]).toEqual([
    3,
    false,
    false,
  ]);
});

test('a quoted number is that number, and other text is refused', () => {
  const box = sandbox();
  const taskWith = (min_iops, max_busy) =>
    load(box, { targets: { data: { directory: '.' } }, ...withTask({ expect: { min_iops }, guards: { max_busy } }) });
  const limitsOf = ({ tasks: [{ expect: limits, guards }] }) => ({ limits, guards });

  expect(limitsOf(taskWith('1200', '50'))).toEqual(limitsOf(taskWith(1200, 50)));
  for (const text of ['', '12 00', '0x10', 'many']) expect(taskWith(text, 50).errors[0]).toContain('min_iops');
});
