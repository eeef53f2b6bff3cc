// What the hosts of real fleets differ in.
import { existsSync, mkdirSync, readFileSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runtimeAt } from '../../../scripts/runtime.js';
import { closedSources } from '../../../src/host/closed-sources.ts';
import { footprintOf, readFilesystems, wasInUse } from '../../../src/host/disk-use.ts';
import { isSmartUnitOn, readLeftSmart } from '../../../src/host/smart.ts';
import { Sysfs } from '../../../src/host/sysfs.ts';
import { HostUses } from '../../../src/host/uses.ts';
import { QUICK, startAgent, writeConfig } from '../../rigs/agent.js';
import { diskprobe, execute, ROOT, until } from '../../rigs/sandbox.js';
import { fixtureHost } from '../../rigs/sysfs.js';
import { sandbox, takeTurnOnThisDisk } from '../../rigs/unit.js';

takeTurnOnThisDisk();

const ARM64_HEADER = Buffer.concat([Buffer.from('\x7fELF'), Buffer.alloc(14), Buffer.from([183, 0])]);
const childrenOf = (pid) => readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
const isRunning = (pid) => existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));

test('with the setpriv of RHEL 8, runs work, and fio still dies with the agent', async () => {
  const box = sandbox();
  box.write('bin/setpriv', '#!/bin/sh\n[ "$1" = --help ] && echo " --nnp"\n', 0o755);
  const endless = { targets: ['data'], fio: { ...QUICK, options: { runtime: '1h', rate_iops: 10 } } };
  const env = { ...box.env, PATH: `${box.path('bin')}:${process.env.PATH}` };
  const agent = await startAgent(box, { tasks: { probe: { targets: ['data'], fio: QUICK }, endless } }, { env });
  expect((await agent.run('probe')).outcome).toBe('success');

  await agent.post('tasks/endless/run');
  await until(async () => (await agent.get('tasks')).tasks[1].targets[0].running?.started_at);
  const fio = await until(() => childrenOf(agent.child.pid).flatMap(childrenOf)[0]);
  agent.child.kill('SIGKILL');
  await until(() => !isRunning(fio), 20);
});

test("in a pod, the node's udev data and mounts are the ones that count", () => {
  const box = sandbox();
  const proc = {
    'self/mountinfo': '1 1 0:1 / / rw - overlay overlay rw',
    '1/mountinfo': '1 1 0:2 / /tank rw - zfs tank rw',
    'spl/kstat/zfs/tank/state': 'ONLINE',
  };
  const host = { ...fixtureHost(box, { 'sda/dev': '8:0', 'sda/size': '8' }, proc), rootfs: box.folder('node') };
  box.write('node/run/udev/data/b8:0', 'E:ID_FS_TYPE=zfs_member\nE:ID_FS_LABEL=tank\n');
  mkdirSync(box.path('sys/module/zfs'), { recursive: true });

  expect(new HostUses(host).of(['sda']).map(({ name }) => name)).toEqual(['/tank', 'tank']);
  const disk = { name: 'sda', parts: [{ name: 'sda', number: '8:0' }], readCounters() {} };
  expect(wasInUse(footprintOf(disk, new Sysfs(host.sysfs), readFilesystems(host)), host, process.pid)).toBe(true);
});

test("smartctl's refusal of a RAID volume closes SMART", () => {
  const string =
    "Smartctl open device: /dev/sda failed: DELL or MegaRaid controller, please try adding '-d megaraid,N'";
  const box = sandbox();
  // As RHEL 8's smartctl leaves it, with no time.
  box.write('sda.json', { smartctl: { messages: [{ string, severity: 'error' }] } });
  const sda = readLeftSmart({ device: 'sda' }, box.dir);
  expect(sda).toEqual({ smart_refusal: string });
  expect(closedSources({ sda }).map(({ source }) => source)).toContain('SMART');
});

test('a volume that only says that it lacks SMART closes it too, and what a unit left long ago does not open it', () => {
  const box = sandbox();
  const output = ['SMART support is:     Unavailable - device lacks SMART capability.'];
  const file = box.write('sda.json', { smartctl: { output }, temperature: { current: 0 } });
  expect([readLeftSmart({ device: 'sda' }, box.dir), isSmartUnitOn(box.dir)]).toEqual([
    { smart_refusal: 'SMART support is: Unavailable - device lacks SMART capability.' },
    true,
  ]);
  utimesSync(file, 0, 0);
  expect([readLeftSmart({ device: 'sda' }, box.dir), isSmartUnitOn(box.dir)]).toEqual([{}, false]);
});

test("the check for node-problem-detector's pod needs only bash", async () => {
  const box = sandbox();
  const agent = await startAgent(box, { tasks: { probe: { targets: ['data'], fio: QUICK } } });
  await agent.run('probe');
  const env = { PATH: '/nowhere', NODE_IP: '127.0.0.1', DISKPROBE_PORT: new URL(agent.url).port };
  const check = () => execute('/bin/bash', [`${ROOT}/config/node-problem-detector/check.sh`], { env });
  expect(await check()).toMatchObject({ code: 0, stdout: `${(await agent.get('health')).summary}\n` });
  await agent.child.stop();
  expect((await check()).code).toBe(2);
});

test('a Node for arm64 is known without being run, and one past its end is warned of', () => {
  const box = sandbox();
  box.write('node/LICENSE', 'MIT');
  box.write('node/include/node/node_version.h', 'NODE_MAJOR_VERSION 20\nNODE_MINOR_VERSION 19\nNODE_PATCH_VERSION 0');
  const program = Buffer.concat([ARM64_HEADER, Buffer.from('\0libatomic.so.1')]);
  expect(runtimeAt(box.write('node/bin/node', program))).toMatchObject({
    needsAtomic: true,
    architecture: { deb: 'arm64', rpm: 'aarch64' },
    warning: expect.stringContaining('20.19.0 has had no fixes since 2026-04'),
  });
});

test.each(['libnode.so.115', 'libuv.so.1', 'libicuuc.so.75'])('a Node that needs %s is not carried', (library) => {
  const program = Buffer.concat([ARM64_HEADER, Buffer.from(`\0${library}\0`)]);
  expect(() => runtimeAt(sandbox().write('node/bin/node', program))).toThrow(/cannot be carried/);
});

test.each(['watch', 'try', 'report', 'ctl drill', 'lookbusy'])('%s --help ends with an example', async (command) => {
  expect((await diskprobe([...command.split(' '), '--help'])).stdout).toMatch(
    RegExp(`Example: diskprobe ${command} .+\\n$`),
  );
});

test("check says where a job's files do not fit", async () => {
  const tasks = { huge: { targets: ['data'], fio: { options: { rw: 'read', size: '900t' } } } };
  const file = writeConfig(sandbox(), { targets: { data: { directory: 'data', max_size: '1000TiB' } }, tasks });
  expect((await diskprobe(['check', '--config', file])).stdout).toMatch(/needs 900 TiB of files .* has room for/);
});
