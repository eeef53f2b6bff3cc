// The Node that a package carries. One for another architecture cannot be run, so it is known by its files.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** By the machine's number in an ELF header. */
const MACHINES = { 62: { deb: 'amd64', rpm: 'x86_64' }, 183: { deb: 'arm64', rpm: 'aarch64' } };
const LICENCES = ['LICENSE', 'share/doc/nodejs/LICENSE', 'share/doc/node/LICENSE'];
/** Debian's and conda-forge's builds load these, which a host need not have. */
const OWN_LIBRARIES = ['libnode', 'libuv', 'libicuuc', 'libssl'];
const USE_OFFICIAL = 'use a build from nodejs.org, unpacked whole';

/** An even release has fixes until the April three years on, and an odd one until the June after it. */
function endOfLife(major) {
  const year = 2013 + Math.floor(major / 2);
  return new Date(major % 2 === 0 ? Date.UTC(year + 3, 3, 30) : Date.UTC(year + 1, 5, 1));
}

function versionIn(prefix) {
  const header = join(prefix, 'include/node/node_version.h');
  if (!existsSync(header)) throw new Error(`${header} is missing; ${USE_OFFICIAL}`);
  const text = readFileSync(header, 'utf8');
  return ['MAJOR', 'MINOR', 'PATCH'].map((part) => new RegExp(`NODE_${part}_VERSION (\\d+)`).exec(text)[1]).join('.');
}

export function runtimeAt(given) {
  const path = realpathSync(given);
  const prefix = dirname(dirname(path));
  const program = readFileSync(path);
  const architecture = program.includes('ELF', 1) && MACHINES[program.readUInt16LE(18)];
  if (!architecture) throw new Error(`${given} is no Linux program for amd64 or arm64`);
  if (OWN_LIBRARIES.some((name) => program.includes(`\0${name}.so.`)))
    throw new Error(`${given} needs its distribution's libraries, so it cannot be carried; ${USE_OFFICIAL}`);

  const licence = LICENCES.map((name) => join(prefix, name)).find(existsSync);
  if (!licence) throw new Error(`Node's licence text is not under ${prefix}; ${USE_OFFICIAL}`);

  const said = spawnSync(path, ['-p', 'JSON.stringify(process.versions)'], { encoding: 'utf8' });
  const versions = said.status === 0 ? JSON.parse(said.stdout) : { node: versionIn(prefix) };
  const end = endOfLife(Number.parseInt(versions.node, 10));
  const warning =
    end < Date.now() &&
    `Node ${versions.node} has had no fixes since ${end.toISOString().slice(0, 7)}; give a supported one with --node`;
  // The official builds do from Node 25 on.
  const needsAtomic = program.includes('\0libatomic.so.');
  return { path, architecture, licence, versions, warning, needsAtomic };
}
