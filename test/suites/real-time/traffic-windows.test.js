// Trace windows as shipped, on a model disk with a real application.
import { copyFileSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { which } from '../../../src/host/launch.ts';
import { formatted, loopDisk } from '../../rigs/disks.js';
import { application, modelDisk, startFleet } from '../../rigs/model-disk.js';
import { diskprobe, until } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

test("percentiles agree with the application's own, and a backup that swamps the disk is named and never pages", async () => {
  const box = sandbox();
  const disk = await modelDisk(box, { latencyMs: 8, channels: 8, retry: { share: 0.04, times: 8 } });
  const log = { write_lat_log: box.path('own'), disable_clat: 1, disable_slat: 1 };
  const load = { rw: 'randread', ioengine: 'psync', rate_iops: 80 };
  const database = application(box, disk, { ...load, ...log });
  const { agent } = await startFleet(box, [disk]);
  const name = 'traffic_latency_percentile_seconds';
  const metrics = await agent.sees(name, { op: 'read', percentile: '99' }, Boolean, 120);
  expect(metrics.all(name, { op: 'write' })).toEqual([]);

  await until(async () => (await agent.metrics()).value('traffic_traced_requests_total', { up_to: '+Inf' }) > 900, 150);
  await database.stop();
  application(box, disk, load);
  const rows = readFileSync(box.path('own_lat.1.log'), 'utf8').trim().split('\n');
  const own = rows.map((row) => row.split(',')[1] / 1e9).sort((a, b) => a - b);
  for (const percentile of ['50', '99']) {
    const traced = (await agent.metrics()).value(name, { op: 'read', percentile });
    expect(Math.abs(traced / own[Math.floor((own.length * percentile) / 100)] - 1)).toBeLessThan(0.1);
  }

  copyFileSync(which('fio'), box.path('pg_dump'));
  const flags = [
    '--name=a',
    '--thread',
    '--direct=1',
    '--ioengine=libaio',
    '--iodepth=64',
    '--rw=randread',
    '--bs=64k',
    '--time_based',
    '--runtime=1h',
  ];
  box.spawn(box.path('pg_dump'), [...flags, '--readonly', `--filename=${disk.path}`], { env: process.env });
  const states = new Set();
  const reason = await until(async () => {
    const shown = (await agent.get('disks')).disks.find(({ device }) => device === disk.name);
    states.add(shown.state);
    return shown.reason?.includes('pg_dump') && shown.reason;
  }, 120);
  expect(reason).toMatch(/^healthy but overloaded: pg_dump.* does \d\d% of the I\/O/);
  expect([states.has('page'), states.has('warning')]).toEqual([false, false]);
  expect(await (await fetch(`${agent.url}/disks/${disk.name}`)).text()).toMatch(
    /Percentiles of real traffic.*heatmap.*pg_dump/s,
  );
}, 420_000);

test('watch takes a mount point, an interval and a count, as iostat does', async () => {
  const box = sandbox();
  const disk = loopDisk(box);
  const { code, stdout } = await diskprobe(['watch', formatted(box, disk).point, '1', '2']);
  expect([code, stdout.match(RegExp(`^ *${disk.name} +learning`, 'gm')).length]).toEqual([0, 2]);
  expect(stdout).toMatch(/r_await.*bytes +queue +busy/);
});
