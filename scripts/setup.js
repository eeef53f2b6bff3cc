// Installs what a checkout lacks for one purpose. It runs before node_modules exists, so it
// imports nothing from there. The installed product never calls it.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, statSync, unlinkSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

/** Each Debian package, by a program or file that shows it is there. */
const run = { fio: 'fio', setpriv: 'util-linux' };
const rig = {
  ...run,
  prometheus: 'prometheus',
  blkparse: 'blktrace',
  nbdkit: 'nbdkit',
  '/usr/share/doc/nbdkit-plugin-python': 'nbdkit-plugin-python',
  nbdfuse: 'libnbd-bin',
  fusermount3: 'fuse3',
  losetup: 'mount',
  'mkfs.ext4': 'e2fsprogs',
};
const guest = {
  ...run,
  blktrace: 'blktrace',
  'qemu-system-x86_64': 'qemu-system-x86',
  '/usr/share/doc/busybox-static': 'busybox-static',
  cpio: 'cpio',
  xz: 'xz-utils',
  dmsetup: 'dmsetup',
  mdadm: 'mdadm',
  lvm: 'lvm2',
  'mkfs.ext4': 'e2fsprogs',
};
const needs = {
  build: {},
  prepare: {},
  run,
  test: {
    ...run,
    blkparse: 'blktrace',
    iostat: 'sysstat',
    promtool: 'prometheus',
    openssl: 'openssl',
    'systemd-analyze': 'systemd',
  },
  system: {
    ...rig,
    'prometheus-alertmanager': 'prometheus-alertmanager',
    'victoria-metrics': 'victoria-metrics',
    'prometheus-node-exporter': 'prometheus-node-exporter',
    'mkfs.btrfs': 'btrfs-progs',
    chromium: 'chromium',
    strace: 'strace',
    bindfs: 'bindfs',
  },
  kernel: guest,
  package: { 'dpkg-deb': 'dpkg', rpmbuild: 'rpm' },
  host: {
    ...guest,
    rpmbuild: 'rpm',
    mmdebstrap: 'mmdebstrap',
    prometheus: 'prometheus',
    gcc: 'gcc',
    '/usr/include/unistd.h': 'libc6-dev',
  },
  arm64: {
    'qemu-system-aarch64': 'qemu-system-arm',
    cpio: 'cpio',
    xz: 'xz-utils',
    rpmbuild: 'rpm',
    mmdebstrap: 'mmdebstrap',
  },
  image: { ...run, buildah: 'buildah', mmdebstrap: 'mmdebstrap' },
  cluster: {},
  rules: { promtool: 'prometheus' },
  bench: {
    ...rig,
    ...guest,
    'victoria-metrics': 'victoria-metrics',
    'prometheus-node-exporter': 'prometheus-node-exporter',
    '/usr/bin/time': 'time',
    gawk: 'gawk',
  },
};

const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
const present = (name) => (name.startsWith('/') ? existsSync(name) : folders.some((f) => existsSync(join(f, name))));

function execute(words) {
  console.error(`$ ${words.join(' ')}`);
  if (spawnSync(words[0], words.slice(1), { stdio: ['inherit', 2, 2] }).status !== 0) {
    console.error('That command failed. Fix the cause it printed, then try again.');
    process.exit(1);
  }
}

function installSystemPackages(packages) {
  const root = process.getuid() === 0;
  if (!present('apt-get') || !(root || present('sudo'))) {
    console.error(`Install these packages (Debian's names), then try again: ${packages.join(' ')}`);
    process.exit(1);
  }
  const apt = [...(root ? [] : ['sudo']), 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get'];
  execute([...apt, 'update', '-qq']);
  execute([...apt, 'install', '-y', '-qq', '--no-install-recommends', ...packages]);
}

const NEED_ROOT = ['system', 'host', 'arm64', 'image', 'bench'];
if (NEED_ROOT.includes(process.argv[2]) && process.getuid() !== 0) {
  console.error('This needs root, for devices and mounts of its own. Run it with sudo; "npm test" needs none.');
  process.exit(1);
}

const missing = Object.entries(needs[process.argv[2] ?? 'build']).filter(([name]) => !present(name));
if (missing.length > 0) installSystemPackages([...new Set(missing.map(([, name]) => name))]);

/** Debian has no API server, so Kubernetes's programs come from conda-forge. */
function installClusterPrograms() {
  const folder = '.cache/cluster';
  const isThere = (name) => present(name) || existsSync(join(folder, 'bin', name));
  if (['etcd', 'kube-apiserver', 'kubectl', 'helm'].every(isThere)) return;
  if (!present('micromamba')) {
    console.error('Install micromamba, or etcd, kube-apiserver, kubectl and helm, then try again.');
    process.exit(1);
  }
  const packages = ['etcd', 'kubernetes-server', 'kubernetes-client', 'kubernetes-helm'];
  execute([
    'micromamba',
    'create',
    '-q',
    '-y',
    '-p',
    resolve(folder),
    '--override-channels',
    '-c',
    'conda-forge',
    ...packages,
  ]);
}

if (process.argv[2] === 'cluster') installClusterPrograms();

const installed = statSync('node_modules/.package-lock.json', { throwIfNoEntry: false });
// As npm's own prepare step, this may run in the middle of an install, which it must not repeat.
const outdated = process.argv[2] !== 'prepare' && !(installed?.mtimeMs >= statSync('package-lock.json').mtimeMs);
if (outdated || !existsSync('node_modules/esbuild')) {
  execute(['npm', 'ci', '--global=false', '--prefix=.', '--include=dev', '--ignore-scripts']);
}

// To install globally from git, npm first links its temporary clone into the prefix, then unpacks
// through that link and deletes the clone. A real folder in the link's place makes the install last.
const prefix = process.env.npm_config_global_prefix;
if (
  process.argv[2] === 'prepare' &&
  prefix &&
  !process.env._PACOTE_NO_PREPARE_ &&
  /git-clone\w+$/.test(process.cwd())
) {
  const link = join(prefix, 'lib/node_modules/diskprobe');
  if (existsSync(link) && realpathSync(link) === process.cwd()) {
    unlinkSync(link);
    mkdirSync(link);
  }
}
