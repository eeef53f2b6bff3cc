import { expect, test } from 'vitest';
import { EVERY_SECOND, QUICK, startAgent } from '../../rigs/agent.js';
import { formatted, loopDisk, mount } from '../../rigs/disks.js';
import { execute, until } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

test('each kind of bad target names its cause, while the others carry on', async () => {
  const box = sandbox();
  const full = formatted(box, loopDisk(box, { mebibytes: 8 })).point;
  await execute('dd', ['if=/dev/zero', `of=${full}/filler`, 'bs=64k']);
  const directories = {
    data: 'data',
    full,
    readonly: formatted(box, loopDisk(box), '-o', 'ro').point,
    tmpfs: mount(box, '-t', 'tmpfs', 'tmpfs').point,
    missing: 'nowhere',
  };
  // ramfs has no O_DIRECT, and an overlay keeps it from being refused as memory.
  const lower = mount(box, '-t', 'ramfs', 'ramfs').point;
  const [upper, work] = ['upper', 'work'].map((name) => box.folder(`${lower.slice(box.dir.length)}/${name}`));
  directories.undirect = mount(
    box,
    '-t',
    'overlay',
    '-o',
    `lowerdir=${box.folder('empty')},upperdir=${upper},workdir=${work}`,
    'overlay',
  ).point;
  const targets = Object.fromEntries(
    Object.entries(directories).map(([name, directory]) => [name, { directory, max_size: '8MiB' }]),
  );
  const tasks = {
    probe: { schedule: EVERY_SECOND, targets: Object.keys(targets), fio: QUICK },
    broken: { run_at_start: true, targets: ['data'], fio: { options: { rw: 'read', direct: 1, bs: 1000 } } },
  };
  const agent = await startAgent(box, { targets, tasks });
  const ending = async (query) => {
    const { outcome, message } = await until(async () =>
      (await agent.runs(query)).find((run) => run.skip_reason !== 'overlap'),
    );
    return `${outcome}: ${message}`;
  };
  expect(await ending('target=full')).toMatch(/^(skipped|failed): .*full/);
  expect(await ending('target=readonly')).toMatch(/^failed: .*read-only/);
  expect(await ending('target=tmpfs')).toMatch(/^failed: .*is on tmpfs/);
  expect(await ending('target=undirect')).toMatch(/^failed: .*O_DIRECT/);
  expect(await ending('target=missing')).toMatch(/^failed: .*does not exist/);
  expect(await ending('task=broken')).toMatch(/^failed: .*invalid argument/);
  const metrics = await agent.sees(
    'runs_total',
    { task: 'probe', target: 'data', outcome: 'success' },
    (count) => count >= 2,
  );
  expect(metrics.all('fio_iops').map(({ labels }) => labels.target)).toEqual(['data']);
});
