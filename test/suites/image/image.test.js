// Builds and runs the image with no Docker engine and no registry: buildah, on a base from mmdebstrap.
import { copyFileSync, cpSync, realpathSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { which } from '../../../src/host/launch.ts';
import { parseMetrics } from '../../rigs/agent.js';
import { freshCheckout } from '../../rigs/checkout.js';
import { bootstrapDebian } from '../../rigs/debian.js';
import { execute, freePort, sh, until } from '../../rigs/sandbox.js';
import { sandbox } from '../../rigs/unit.js';

/** Debian with this machine's Node, npm, package sources and trusted certificates. */
function makeBase(box) {
  const root = box.path('base');
  bootstrapDebian(root, ['ca-certificates', 'libatomic1']);
  copyFileSync('/etc/ssl/certs/ca-certificates.crt', join(root, 'etc/ssl/certs/ca-certificates.crt'));
  copyFileSync(process.execPath, join(root, 'usr/local/bin/node'));
  cpSync(dirname(dirname(realpathSync(which('npm')))), join(root, 'usr/local/lib/npm'), { recursive: true });
  symlinkSync('../lib/npm/bin/npm-cli.js', join(root, 'usr/local/bin/npm'));
  return root;
}

test('the image builds, probes as its own unprivileged user, and passes its health check', async () => {
  const box = sandbox();
  const storage = ['--root', box.path('images'), '--runroot', box.path('run'), '--storage-driver', 'vfs'];
  const buildah = (...args) => sh('buildah', ...storage, ...args);
  const scratch = buildah('from', 'scratch');
  buildah('add', scratch, makeBase(box), '/');
  buildah(
    'config',
    '--env',
    'PATH=/usr/local/bin:/usr/sbin:/usr/bin',
    '--env',
    'NODE_EXTRA_CA_CERTS=/etc/ssl/certs/ca-certificates.crt',
    scratch,
  );
  buildah('commit', '--rm', scratch, 'localhost/base');
  const checkout = freshCheckout(box);
  buildah(
    'bud',
    '--isolation',
    'chroot',
    '--format',
    'docker',
    '--pull-never',
    '--build-arg',
    'BASE=localhost/base',
    '-f',
    join(checkout, 'docker/Dockerfile'),
    '-t',
    'localhost/diskprobe',
    checkout,
  );

  const { Entrypoint, Healthcheck, User } = JSON.parse(buildah('inspect', '--type', 'image', 'localhost/diskprobe'))
    .Docker.config;
  const port = await freePort();
  sh('chown', '10095', box.folder('state'));
  const inside = (...command) => [
    ...storage,
    'run',
    '--isolation',
    'chroot',
    '--env',
    `DISKPROBE_PORT=${port}`,
    '--env',
    `DISKPROBE_SANDBOX=${box.dir}`,
    '-v',
    `${box.path('state')}:/var/lib/diskprobe`,
    buildah('from', '--pull-never', 'localhost/diskprobe'),
    '--',
    ...command,
  ];
  const health = async () => (await execute('buildah', inside(...Healthcheck.Test.slice(1)))).code;
  expect([User, await health()]).toEqual(['10095:0', 1]);
  expect(sh('buildah', ...inside('smartctl', '--version'))).toMatch(/^smartctl 7/);

  const child = box.spawn('buildah', inside(...Entrypoint, 'serve', '--web.listen-address', `127.0.0.1:${port}`));
  box.deferFirst(() =>
    box
      .processes()
      .filter(({ name }) => name === 'tini')
      .map(({ pid }) => process.kill(pid)),
  );
  const scrape = async () => parseMetrics(await (await fetch(`http://127.0.0.1:${port}/metrics`)).text());
  await until(async () => (await scrape()).all('fio_steadystate_attained').length > 0, 120).catch(() =>
    Promise.reject(new Error(child.output)),
  );
  expect((await scrape()).value('fio_latency_percentile_seconds', { percentile: '99' })).toBeGreaterThan(0);
  expect(await health()).toBe(0);
}, 1_200_000);
