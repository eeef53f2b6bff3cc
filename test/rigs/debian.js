import { existsSync, readdirSync } from 'node:fs';
import { sh } from './sandbox.js';

/** Installs a small Debian into a folder, from this machine's own package sources. */
export function bootstrapDebian(root, packages) {
  const lists = readdirSync('/etc/apt/sources.list.d').filter((name) => name.startsWith('debian'));
  const sources = ['/etc/apt/sources.list', ...lists.map((name) => `/etc/apt/sources.list.d/${name}`)];
  sh('mmdebstrap', '--variant=apt', `--include=${packages}`, '--mode=root', '', root, ...sources.filter(existsSync));
}
