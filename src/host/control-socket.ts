// Where an agent's control socket lies. The agent and `ctl` both go by this.

import { join } from 'node:path';
import { fingerprint } from '../util/data.ts';

/** The shipped unit's RuntimeDirectory. It is in memory, so it works while the state folder hangs. */
export const RUNTIME_FOLDER = '/run/diskprobe';
/** The kernel's limit on the path of a socket. */
export const LONGEST_PATH_BYTES = 107;

/** Its name has the state folder's in it, so that `ctl` with one agent's config never reaches another. */
export const runtimeSocket = (stateDir: string, folder = RUNTIME_FOLDER): string =>
  join(folder, `control-${fingerprint(stateDir)}.sock`);

/** For an agent with no runtime folder. */
export const stateSocket = (stateDir: string): string => join(stateDir, 'control.sock');
