import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, sh } from './sandbox.js';

const ARM64_PACKAGES = [
  'nodejs',
  'fio',
  'bash',
  'coreutils',
  'util-linux',
  'mount',
  'busybox-static',
  'linux-image-arm64',
];

/** Installs a small Debian into a folder, from this machine's own package sources. */
export function bootstrapDebian(root, packages) {
  const lists = readdirSync('/etc/apt/sources.list.d').filter((name) => name.startsWith('debian'));
  const sources = ['/etc/apt/sources.list', ...lists.map((name) => `/etc/apt/sources.list.d/${name}`)];
  mkdirSync(root, { recursive: true });
  sh('mmdebstrap', '--variant=apt', `--include=${packages}`, '--mode=root', '', root, ...sources.filter(existsSync));
}

/** The files of Debian 13 for arm64, the first whose Node is new enough. Nothing of it is run here. */
export function unpackArm64() {
  const root = join(ROOT, '.cache/arm64');
  if (existsSync(root)) return root;

  const partial = `${root}.partial`;
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial, { recursive: true });
  sh('mmdebstrap', '--variant=extract', '--arch=arm64', `--include=${ARM64_PACKAGES}`, 'trixie', partial);
  renameSync(partial, root);
  return root;
}
