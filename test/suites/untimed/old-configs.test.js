// Every config that a release has shipped starts today's agent. Only its places are changed, to the sandbox's own.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { startAgent } from '../../rigs/agent.js';
import { loopDisk } from '../../rigs/disks.js';
import { checkOutRelease, RELEASES } from '../../rigs/releases.js';
import { dressUp } from '../../rigs/sysfs.js';
import { sandbox } from '../../rigs/unit.js';

const CONFIGS = [
  ...['config/fleet.yml', 'config/nightly-soak.yml', 'config/burn-in.yml'],
  ...['docker/kubernetes/config.yml', 'docker/chart/files/config.yml'],
];

test.each(Object.keys(RELEASES))('the configs of %s start an agent, which runs their tasks', async (version) => {
  const box = sandbox();
  const release = checkOutRelease(box, version);
  const disk = loopDisk(box);
  const places = { directory: box.folder('data'), device: disk.path, discover: { include: [disk.name] } };
  const args = dressUp(box, [disk], () => ({ serial: 'OLD' }));

  for (const file of CONFIGS.map((name) => join(release, name)).filter(existsSync)) {
    const config = parse(readFileSync(file, 'utf8'));
    for (const target of Object.values(config.targets))
      for (const key of Object.keys(places).filter((key) => key in target)) target[key] = places[key];
    writeFileSync(file, stringify(config));

    const agent = await startAgent(box, undefined, { bare: true, args: [...args, '--config', file] });
    const { tasks } = await agent.get('tasks');
    expect(tasks.map(({ name }) => name)).toEqual(Object.keys(config.tasks));
    if (config.tasks['read-latency']?.run_at_start) await agent.sees('fio_iops', { task: 'read-latency' });
    expect(await agent.child.stop()).toEqual([0, null]);
  }
});
