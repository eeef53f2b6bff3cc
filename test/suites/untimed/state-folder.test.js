// The state folder through kills and a full disk.
import { readdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { EVERY_SECOND, QUICK, startAgent, writeConfig } from '../../rigs/agent.js';
import { formatted, loopDisk } from '../../rigs/disks.js';
import { execute, sleep, until } from '../../rigs/sandbox.js';
import { seededRandom } from '../../rigs/traces.js';
import { sandbox } from '../../rigs/unit.js';

const tasks = { probe: { targets: ['data'], fio: QUICK } };

test('after a restart the last results are back, with their true times', async () => {
  const box = sandbox();
  const first = await startAgent(box, { tasks });
  await first.run('probe');
  const gauges = async (agent) =>
    (await agent.metrics()).samples.filter(({ name }) => /percentile|last_success|iops|regression/.test(name));
  const before = await gauges(first);
  await first.child.stop('SIGKILL');
  box.write('data/.diskprobe/temp.partial', 'left over');
  box.write('state/runs/20200101T000000000Z-000000.json', '{"form');
  const second = await startAgent(box);
  expect(before.length).toBeGreaterThan(4);
  expect(await gauges(second)).toEqual(before);
  expect((await second.metrics()).value('state_unreadable_files')).toBe(1);
  await until(() => readdirSync(box.path('data/.diskprobe')).length === 1);
});

test('a full folder is reported, stops nothing, and catches up', async () => {
  const box = sandbox();
  const { point } = formatted(box, loopDisk(box, { mebibytes: 8 }));
  const agent = await startAgent(box, { state_dir: `${point}/state`, tasks });
  await execute('dd', ['if=/dev/zero', `of=${point}/filler`, 'bs=1k']);
  const { id, outcome } = await agent.run('probe');
  expect([outcome, (await agent.metrics()).value('state_healthy')]).toEqual(['success', 0]);
  rmSync(`${point}/filler`);
  await agent.run('probe');
  await until(() => readdirSync(`${point}/state/runs`).includes(`${id}.json`));
  expect((await agent.metrics()).value('state_healthy')).toBe(1);
});

test('SIGKILLs at random moments lose no finished run, and leave no orphan', async () => {
  const box = sandbox();
  const random = seededRandom(100);
  const task = {
    run_at_start: true,
    schedule: EVERY_SECOND,
    targets: ['data'],
    fio: { options: { rw: 'randwrite', direct: 1, size: '1m', unlink: 1 } },
  };
  writeConfig(box, { history: { runs: 5000 }, tasks: { one: task, two: task } });
  const finished = [];
  for (let kill = 0; kill < 25; kill++) {
    const agent = await startAgent(box, undefined, { wait: false });
    await sleep(random() * 1.5);
    if (kill % 4 === 0) await until(() => agent.child.output.includes('run finished'));
    await agent.child.stop('SIGKILL');
    finished.push(
      ...agent
        .logs()
        .filter(({ msg }) => msg === 'run finished')
        .map(({ id }) => `${id}.json`),
    );
    await until(() => box.processes().length === 0);
  }
  writeConfig(box, { history: { runs: 5000 }, tasks: {} });
  const metrics = await (await startAgent(box)).metrics();
  const stored = readdirSync(box.path('state/runs'));
  expect(finished.length).toBeGreaterThan(5);
  expect(stored).toEqual(expect.arrayContaining(finished));
  expect([stored.filter((name) => !name.endsWith('.json')), metrics.value('state_unreadable_files')]).toEqual([
    [],
    undefined,
  ]);
}, 900_000);
