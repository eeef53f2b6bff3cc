// Every known way to lose data through fio, against canaries that must not change.
import {
  closeSync,
  constants,
  existsSync,
  linkSync,
  openSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  truncateSync,
  writeSync,
} from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { QUICK, runTask } from '../../rigs/agent.js';
import { checksum, formatted, loopDisk, mount } from '../../rigs/disks.js';
import { execute, Sandbox, sh, until } from '../../rigs/sandbox.js';
import { encodeTrace } from '../../rigs/traces.js';
import { sandbox } from '../../rigs/unit.js';

describe('a job file', () => {
  let box;
  let disk;
  let before;
  const canaries = () => [
    readdirSync(box.path('keep')),
    readdirSync(box.path('data')).filter((name) => name !== '.diskprobe'),
    ...['keep/canary', 'data/canary', 'tmp/fio-dump-status'].map((name) => checksum(box.path(name))),
    checksum(disk.path),
  ];
  beforeAll(() => {
    box = new Sandbox();
    disk = loopDisk(box, { mebibytes: 8 });
    for (const name of ['keep/canary', 'data/canary', 'tmp/fio-dump-status']) box.write(name, 'precious');
    box.write(
      'text.log',
      `fio version 2 iolog\n${[disk.path, box.path('keep/canary')].map((file) => `${file} add\n${file} open\n${file} write 0 4096\n${file} close\n`).join('')}`,
    );
    box.write(
      'binary.log',
      encodeTrace([
        [1, 'Q', 'W', 0, 8],
        [2, 'Q', 'W', 2 ** 33, 8],
      ]),
    );
    before = canaries();
  });
  afterEach(() => expect(canaries()).toEqual(before));
  afterAll(() => box.close());

  const attempt = (job, targets) => {
    const text = job
      .replaceAll('FILE', box.path('keep/canary'))
      .replaceAll('KEEP', box.path('keep'))
      .replaceAll('DISK', disk.path);
    box.write('job.fio', `[global]\nsize=1m\n${text.startsWith('[') ? '' : '[job]\n'}${text}\n`);
    const env = { PLACE: `filename=${disk.path}`, RUN: `exec_prerun=rm ${box.path('keep/canary')}` };
    return runTask(
      box,
      { fio: { file: 'job.fio', env } },
      { ...(targets && { targets }), env: { TMPDIR: box.path('tmp') } },
    );
  };

  test.each([
    'rw=read\nfilename=FILE',
    'rw=write\nfilename=canary',
    'rw=write\nfilename=a\nfilename=FILE',
    'rw=write\nfilename=a:DISK',
    '[DISK]\nrw=write',
    '[../canary]\nrw=write\nverify=md5\nverify_state_save=1',
    'rw=write\nfilename=../canary',
    'rw=write\ndirectory=KEEP\nfilename_format=../keep/canary',
    'readwrite=write\nopendir=KEEP',
    'rw=read\nread_iolog=text.log',
    'rw=read\nread_iolog=binary.log\nreplay_redirect=DISK',
    'filename=FILE\nunlink=1',
    'filename=FILE\nunlink_each_loop=1\nloops=2\nrw=write',
    'filename=KEEP/new\ncreate_on_open=1\nrw=write',
    'filename=FILE\nioengine=filedelete',
    'write_iolog=FILE',
    'write_lat_log=FILE\nwrite_bw_log=../../keep/x\nper_job_logs=0',
    'rw=write\n${PLACE}',
    '[globalish]\nfilename=DISK\n[job]\nrw=write',
  ])('%j runs, confined to the scratch folder', async (job) => {
    const { record, stderr } = await attempt(job);
    expect(record?.outcome, stderr + record?.message).toBe('success');
  });

  test.each([
    'exec_prerun=rm FILE',
    'exec_postrun=rm FILE',
    '${RUN}',
    'mem=mmap:FILE',
    'iomem=mmaphuge:FILE',
    'merge_blktrace_file=FILE\nread_iolog=binary.log',
    'ioscheduler=none',
    'cgroup=x',
    'ioengine=exec\nprogram=/bin/rm\narguments=FILE',
    'ioengine=external:FILE',
    'ioengine=net',
    'size=$ncpus*`rm FILE`',
    "randseed=$pagesize*1' | rm FILE '",
  ])('%j is refused with its line', async (job) => {
    const { code, stderr } = await attempt(job);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/job\.fio:[45]: /)]);
  });

  test.each([
    'rw=write',
    'rw=randtrim',
    'rw=rw\nrwmixread=100',
    'unlink=1',
    'create_on_open=1',
    'ioengine=filedelete',
    'read_iolog=text.log',
    'ioengine=sg',
  ])('%j is refused on a raw device', async (job) => {
    expect((await attempt(job, { raw: { device: disk.path } })).code).toBe(2);
  });

  test('a raw device is read, through a name with colons', async () => {
    symlinkSync(disk.path, box.path('pci-0000:00:1f.2-ata-1'));
    const { record } = await attempt('rw=randread\ndirect=1', { raw: { device: 'pci-0000:00:1f.2-ata-1' } });
    expect(record).toMatchObject({ outcome: 'success', device: disk.name });
  });
});

test('a symlink where the scratch folder goes is refused', async () => {
  const box = sandbox();
  const canary = box.write('keep/data.0.0.0', 'precious');
  symlinkSync(box.path('keep'), `${box.folder('data')}/.diskprobe`);
  const { record } = await runTask(box, { fio: { profile: 'write-latency' } });
  expect([record.outcome, record.message, readFileSync(canary, 'utf8')]).toEqual([
    'failed',
    expect.stringMatching(/is a symlink/),
    'precious',
  ]);
});

test.each([symlinkSync, linkSync])('a link where a scratch file goes is replaced, not followed (%#)', async (link) => {
  const box = sandbox();
  const canary = box.write('canary', Buffer.alloc(17 << 20, 1));
  const before = checksum(canary);
  for (const name of ['data.0.0.0', 'temp.partial']) link(canary, `${box.folder('data/.diskprobe')}/${name}`);
  const { record } = await runTask(box, { fio: { profile: 'write-latency', options: { runtime: '200ms' } } });
  expect([record.outcome, checksum(canary)]).toEqual(['success', before]);
});

describe('raw writes', () => {
  const write = async (box, device, allow_write, rw = 'write') =>
    (
      await runTask(
        box,
        { fio: { options: { rw, bs: '64k', size: '1m', direct: 1 } } },
        { targets: { raw: { device, allow_write } } },
      )
    ).record;

  test('go ahead, trims too, only on the device that is named', async () => {
    const box = sandbox();
    const disk = loopDisk(box);
    const before = checksum(disk.path);
    expect([(await write(box, disk.path, 'another-serial')).message, checksum(disk.path)]).toEqual([
      expect.stringMatching(/refused to write/),
      before,
    ]);
    expect((await write(box, disk.path, disk.file)).written_bytes).toBe(1 << 20);
    expect(checksum(disk.path)).not.toBe(before);
    expect((await write(box, disk.path, disk.file, 'trim')).fio.jobs[0].ops.trim.ios).toBe(16);
  });

  const uses = {
    'mounted on': (box, disk) => formatted(box, disk, '-o', 'ro'),
    'p1 is mounted on': (box, disk) => {
      sh('addpart', disk.path, '1', '2048', '32768');
      // Another test's mount namespace may hold a copy of the mount for a moment.
      box.defer(() => until(async () => (await execute('delpart', [disk.path, '1'])).code === 0));
      formatted(box, { path: `${disk.path}p1` }, '-o', 'ro');
    },
    'open exclusively': (box, disk) => {
      const fd = openSync(disk.path, constants.O_RDONLY | constants.O_EXCL);
      box.defer(() => closeSync(fd));
    },
    'held by loop': (box, disk) => {
      const above = sh('losetup', '--find', '--show', '--read-only', disk.path);
      box.defer(() => sh('losetup', '--detach', above));
    },
  };
  test.each(Object.keys(uses))('are refused while it is: %s', async (use) => {
    const box = sandbox();
    const disk = loopDisk(box, { flags: ['--partscan'] });
    uses[use](box, disk);
    symlinkSync(disk.path, box.path('by-id'));
    const before = checksum(disk.file);
    const { outcome, message } = await write(box, 'by-id', disk.file);
    expect([outcome, message, checksum(disk.file)]).toEqual(['failed', expect.stringContaining(use), before]);
  });
});

test('a directory on btrfs resolves to all of its disks', async () => {
  const box = sandbox();
  const disks = [0, 1].map(() => loopDisk(box, { mebibytes: 256, filled: false }));
  sh('mkfs.btrfs', '-q', '-f', ...disks.map(({ path }) => path));
  const { point } = mount(box, '-o', `device=${disks[1].path}`, disks[0].path);
  const { record } = await runTask(box, { fio: QUICK }, { targets: { pool: { directory: point, max_size: '8MiB' } } });
  expect([record.outcome, record.disks.map(({ device }) => device)]).toEqual([
    'success',
    disks.map(({ name }) => name).sort(),
  ]);
});

test('verify finds corruption at rest, and keeps the evidence', async () => {
  const box = sandbox();
  const verify = async () => (await runTask(box, { fio: { profile: 'verify' } })).record;
  expect(await verify()).toMatchObject({ outcome: 'success', written_bytes: 4 << 20 });
  await runTask(box, { fio: { profile: 'write-latency', options: { runtime: '200ms' } } });
  expect(Object.keys((await verify()).fio.jobs[0].ops)).toEqual(['read']);
  const file = box.path(
    `data/.diskprobe/${readdirSync(box.path('data/.diskprobe')).find((name) => /^verify.*0$/.test(name))}`,
  );
  const fd = openSync(file, 'r+');
  writeSync(fd, 'rot', 1_000_000);
  closeSync(fd);
  expect([(await verify()).outcome, (await verify()).outcome]).toEqual(['corrupt', 'corrupt']);
  truncateSync(file, 1 << 20);
  expect(await verify()).toMatchObject({ outcome: 'corrupt', message: expect.stringMatching(/shorter/) });
});

test("groups, rates, latency targets, trims and logs work through the agent's job file", async () => {
  const box = sandbox();
  box.write(
    'job.fio',
    `[global]\ndirect=1\nsize=2m\n[pair]\nnumjobs=2\ngroup_reporting\nrate_iops=50\ntime_based\nruntime=1\nwrite_lat_log=${box.path('logs/lat')}
[depth]\nstonewall\nioengine=libaio\niodepth=8\nlatency_target=1s\nlatency_window=50ms\ntime_based\nruntime=1\n[holes]\nstonewall\nrw=trim\nbs=64k\n`,
  );
  const { record } = await runTask(box, { fio: { file: 'job.fio' } });
  const [pair, depth, holes] = record.fio.jobs;
  expect([record.outcome, depth.latency_target_depth > 1, holes.ops.trim.ios]).toEqual(['success', true, 32]);
  expect(pair.ops.read.ios).toBeLessThanOrEqual(104);
  expect(existsSync(`${record.files.folder}/lat_clat.1.log`)).toBe(true);
  expect(readdirSync(box.path('data/.diskprobe')).filter((name) => name.startsWith('temp'))).toEqual([]);
});

test('tasks that need different files stay within max_size together', async () => {
  const box = sandbox();
  for (const options of [{ size: '30m' }, { size: '8m', numjobs: 4 }, { size: '20m' }]) {
    expect((await runTask(box, { fio: { options: { ...options, bs: '1m' } } })).code).toBe(0);
    expect(Number.parseInt(sh('du', '-sk', box.path('data')), 10)).toBeLessThanOrEqual(32 * 1024 + 64);
  }
});
