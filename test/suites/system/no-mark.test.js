// A probe that only reads leaves the disk, and what others have cached of it, as they were.
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { QUICK, runTask, writeConfig } from '../../rigs/agent.js';
import { formatted, loopDisk, trafficDuring } from '../../rigs/disks.js';
import { BIN, execute, sh } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

const MiB = 1 << 20;

test.each([{}, { invalidate: 1, end_fsync: 1 }])(
  "a mounted disk's dirty pages stay dirty, and its cache stays (%j)",
  async (more) => {
    const box = sandbox();
    const disk = loopDisk(box, { mebibytes: 256, filled: false });
    const { point } = formatted(box, disk, '-o', 'commit=300');
    sh('sync', '-f', point);
    writeFileSync(`${point}/dirty`, Buffer.alloc(100 * MiB, 1));
    const readLastBlocks = () => execute('dd', [`if=${disk.path}`, 'of=/dev/null', 'bs=1M', 'skip=252']);
    await readLastBlocks();

    const fio = { ...QUICK, options: { ...QUICK.options, ...more } };
    const probe = await trafficDuring(disk, () => runTask(box, { fio }, { targets: { raw: { device: disk.path } } }));
    // A direct read writes out the block itself if that is dirty, as a few of the filesystem's own may be.
    expect([probe.result.record.outcome, probe.writtenBytes < 64 * 1024, probe.flushes]).toEqual(['success', true, 0]);
    // A dropped cache costs all 4 MiB again. A kernel that reclaims idle pages takes a few by itself.
    expect((await trafficDuring(disk, readLastBlocks)).readBytes).toBeLessThan(3 * MiB);
  },
);

const ALLOWED = [
  'O_RDONLY',
  'O_DIRECT',
  'O_NOATIME',
  'O_CLOEXEC',
  'BLKGETSIZE64',
  'POSIX_FADV_RANDOM',
  'POSIX_FADV_SEQUENTIAL',
];
const WATCHED = 'open,openat,openat2,ioctl,fadvise64,fsync,fdatasync,sync_file_range,syncfs,fallocate,write,pwrite64';

test.each(['read-latency', 'steadystate', 'throughput'])(
  'under %s, only allowed calls reach a read-only device',
  async (profile) => {
    const box = sandbox();
    const disk = loopDisk(box);
    const tasks = { probe: { targets: ['raw'], fio: { profile, options: { runtime: '300ms' } } } };
    const config = writeConfig(box, { targets: { raw: { device: disk.path } }, tasks });
    const strace = ['-ff', '-y', '-e', `trace=${WATCHED}`, '-o', `${box.folder('calls')}/of`];
    expect((await execute('strace', [...strace, process.execPath, BIN, 'run', 'probe', '--config', config])).code).toBe(
      0,
    );

    const lines = sh('ls', box.path('calls'))
      .split('\n')
      .flatMap((name) => readFileSync(box.path(`calls/${name}`), 'utf8').split('\n'));
    const calls = lines.filter((line) => line.includes(`<${disk.path}>`));
    const words = calls.flatMap((line) => line.replace('AT_FDCWD', '').match(/\b[A-Z][A-Z\d_]{3,}\b/g) ?? [line]);
    expect(words).toContain('BLKGETSIZE64');
    expect([...new Set(words)].filter((word) => !ALLOWED.includes(word))).toEqual([]);
  },
);

test.each(['write-latency', 'sync-latency', 'verify'])('%s never reaches one', async (profile) => {
  const targets = { raw: { device: '/dev/nowhere' } };
  expect((await runTask(sandbox(), { fio: { profile } }, { targets })).code).toBe(2);
});
