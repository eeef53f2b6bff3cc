// A disk whose I/O the kernel has been told not to count.
import { expect, test } from 'vitest';
import { startAgent } from '../../rigs/agent.js';
import { BIN, diskprobe, until } from '../../rigs/sandbox.js';
import { fixtureHost } from '../../rigs/sysfs.js';
import { sandbox } from '../../rigs/unit.js';

const SAYS = 'the kernel does not count the I/O of sdzz; write 1 to /sys/block/sdzz/queue/iostats';
const FILES = {
  'sdzz/device/model': 'M',
  'sdzz/queue/iostats': '0',
  'sdzz/size': '2048',
  'sdzz/stat': '0 0 0 0 0 0 0 0 0 0 0',
};

test('is unknown, with the fix, to watch, check, the log and ctl health', async () => {
  const box = sandbox();
  const args = ['--path.sysfs', fixtureHost(box, FILES).sysfs];
  const watch = box.spawn(process.execPath, [BIN, 'watch', ...args]);
  const agent = await startAgent(box, { targets: { all: { discover: {} } }, tasks: {} }, { args });

  await agent.sees('disk_state', { device: 'sdzz', state: 'unknown' });
  await until(() => watch.output.includes(`sdzz unknown: ${SAYS}`) && agent.child.output.includes(SAYS));
  expect((await diskprobe(['check', '--config', box.path('config.yml'), ...args])).stdout).toContain(SAYS);
  expect(await diskprobe(['ctl', 'health', '--url', agent.url])).toMatchObject({
    code: 3,
    stdout: `UNKNOWN: sdzz: ${SAYS}\n`,
  });
});
