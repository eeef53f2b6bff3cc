// One agent owns a state folder. The kernel keeps the lock, so it ends with the agent, and it holds
// between containers.

import { constants } from 'node:fs';
import { type FileHandle, mkdir, open, readFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { launch, which } from '../../host/launch.ts';
import { parseJson } from '../../util/data.ts';

export const OWNER_FILE = 'owner.json';
const FOLDER_FD = '3';
const TAKEN_STATUS = 1;

interface Owner {
  pid: number;
  host: string;
  since: string;
}

export class FolderTaken extends Error {}

export const thisOwner = (): Owner => ({ pid: process.pid, host: hostname(), since: new Date().toISOString() });

async function describeOwner(path: string): Promise<string> {
  const text = await readFile(join(path, OWNER_FILE), 'utf8').catch(() => '');
  const owner = parseJson(text) as Owner | undefined;
  return owner ? `the agent with pid ${owner.pid} on ${owner.host}, started at ${owner.since}` : 'another agent';
}

/** The lock lasts for as long as the handle is open. Rejects with a FolderTaken if another has it. */
export async function lockFolder(path: string): Promise<FileHandle> {
  await mkdir(path, { recursive: true, mode: 0o700 });
  const handle = await open(path, constants.O_RDONLY | constants.O_DIRECTORY);
  // Node has no flock(2). The lock that the program takes stays with the handle.
  const flock = which('flock') ?? which('/usr/bin/flock');
  if (!flock) return handle;

  const program = launch(flock, ['-n', FOLDER_FD], { fds: [handle.fd] });
  const { code } = await program.ended;
  // Any other failure is a filesystem that has no locks.
  if (code !== TAKEN_STATUS || program.stderr() !== '') return handle;

  await handle.close();
  const fix = 'stop that one, or give this one another state_dir';
  throw new FolderTaken(`the state folder ${path} is in use by ${await describeOwner(path)}; ${fix}`);
}
