// The two programs that can make a task's load: the built-in one, and an installed lookbusy.

import { startHelper } from '../../host/helper.ts';
import { launch } from '../../host/launch.ts';
import { checkMemory } from '../../host/resources.ts';
import type { Program } from '../../util/program.ts';
import { lookbusyArguments } from './flags.ts';
import type { LoadStatus } from './generate.ts';
import { stepAside } from './generate.ts';
import { GENERATE_LOAD } from './role.ts';
import type { LoadSettings } from './settings.ts';

export interface Generator {
  program: Program;
  ready: Promise<void>;
  /** Rejects with the cause when the process ends, as it never should by itself. */
  failed: Promise<never>;
}

export function startInstalled(load: LoadSettings, binary: string): Generator {
  checkMemory(load.memoryBytes);
  const env = { ...process.env, TZ: 'UTC' };
  const program = launch(binary, lookbusyArguments(load, Date.now()), { env, graceSeconds: 1 });
  if (program.pid) stepAside(program.pid);

  const failed = program.exited.then(({ code, signal }) => {
    const [said] = program.stderr().trim().split('\n');
    throw new Error(`${binary} ended (${said || signal || `status ${code}`})`);
  });
  return { program, ready: Promise.resolve(), failed };
}

export function startBuiltIn(load: LoadSettings, onStatus: (status: LoadStatus) => void): Generator {
  let onReady = () => {};
  const ready = new Promise<void>((resolve) => {
    onReady = resolve;
  });
  const onEvent = (status: LoadStatus) => {
    onStatus(status);
    onReady();
  };

  const { program, result } = startHelper(GENERATE_LOAD, load, { onEvent, graceSeconds: 1 });
  const failed = result.then(() => Promise.reject(new Error('the load process was stopped by a signal')));
  return { program, ready, failed };
}
