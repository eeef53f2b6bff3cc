// Storage as servers have it, where loop devices can stand in. test/host has the rest.
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { EVERY_SECOND, QUICK, runTask, startAgent, writeConfig } from '../../rigs/agent.js';
import { faultyDisk, formatted, loopDisk } from '../../rigs/disks.js';
import { diskprobe, freePort, until } from '../../rigs/sandbox.js';
import { dressUp } from '../../rigs/sysfs.js';
import { sandbox } from '../../rigs/unit.js';

function discovering(box, disks, attributes) {
  const targets = { all: { discover: { include: disks.map(({ name }) => name) } } };
  const tasks = { probe: { schedule: EVERY_SECOND, targets: ['all'], fio: QUICK } };
  return startAgent(box, { targets, tasks }, { args: dressUp(box, disks, attributes) });
}

test('a disk that is detached in the middle of a probe leaves nothing to page about, and a mounted one is gone', async () => {
  const box = sandbox();
  const [detached, mounted] = [await faultyDisk(box), loopDisk(box)];
  formatted(box, mounted);
  const agent = await discovering(box, [detached, mounted], (index) => ({ serial: `S${index}` }));
  await agent.sees('fio_iops', { device: mounted.name });

  for (const { name } of [detached, mounted]) rmSync(box.path(`sys/block/${name}`), { recursive: true });
  detached.fail();
  await agent.sees('target_present', { device: mounted.name }, (present) => present === 0);
  await until(async () => !(await agent.metrics()).text.includes(`"${detached.name}"`));
  expect((await agent.runs(`device=${detached.name}`)).filter(({ outcome }) => /error|failed/.test(outcome))).toEqual(
    [],
  );
});

test('each path to a disk has its own baseline, and one on standby is left alone', async () => {
  const box = sandbox();
  const paths = [loopDisk(box), await faultyDisk(box, { latencyMs: 5 }), await faultyDisk(box)];
  paths[2].fail();
  const states = ['active/optimized', 'active/non-optimized', 'standby'];
  const agent = await discovering(box, paths, (index) => ({ wwid: 'naa.600', access_state: states[index] }));

  const [quick, slow, standby] = paths.map(({ name }) => ({ device: name }));
  await agent.sees('latency_baseline_seconds', quick);
  const metrics = await agent.sees('latency_baseline_seconds', slow);
  expect(
    metrics.value('latency_baseline_seconds', slow) / metrics.value('latency_baseline_seconds', quick),
  ).toBeGreaterThan(5);
  expect(metrics.value('runs_skipped_total', { ...standby, reason: 'standby' })).toBeGreaterThan(0);
  expect(metrics.all('last_run_failed')).toEqual([]);
});

test("profiles fit a large sector, and a job's own block size is refused", async () => {
  const box = sandbox();
  const disk = loopDisk(box, { flags: ['-b', '8192'] });
  const config = { targets: { raw: { device: disk.path } } };
  const { record } = await runTask(box, { targets: ['raw'], fio: QUICK }, config);
  const { bytes, ios } = record.fio.jobs[0].ops.read;
  expect([record.outcome, bytes / ios, record.survey.blocks]).toEqual(['success', 8192, 'written']);

  const own = { targets: ['raw'], fio: { ...QUICK, options: { bs: '4k' } } };
  expect((await runTask(box, own, config)).record.message).toContain('sectors are 8192 bytes');
  const checked = await diskprobe(['check', '--config', writeConfig(box, { ...config, tasks: { own } })]);
  expect([checked.code, checked.stdout]).toEqual([2, expect.stringContaining('sectors are 8192 bytes')]);
});

test('the agent answers on every --web.listen-address', async () => {
  const box = sandbox();
  const addresses = [`127.0.0.1:${await freePort()}`, `127.0.0.2:${await freePort()}`];
  await startAgent(box, { tasks: {} }, { args: addresses.flatMap((address) => ['--web.listen-address', address]) });
  for (const address of addresses) expect((await fetch(`http://${address}/metrics`)).status).toBe(200);
});
