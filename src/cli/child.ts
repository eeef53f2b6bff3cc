// The entry point of every helper process. Each role loads only its own code.

import { type Channel, type Reply, readJsonLines } from '../host/helper.ts';
import { messageOf, UsageError } from '../util/errors.ts';
import { onStopSignal } from '../util/signals.ts';
import { after } from '../util/time.ts';

/** With its parent gone, a role gets this long to tidy up. */
const ORPHAN_SECONDS = 1.5;

const roles = {
  run: async () => (await import('../worker/perform.ts')).performRun,
  inspect: async () => (await import('../host/inspect.ts')).inspectTarget,
  identify: async () => (await import('../host/inspect.ts')).identifyDisks,
  trace: async () => (await import('../parts/trace/roles.ts')).traceRole,
  sweepTraces: async () => (await import('../parts/trace/roles.ts')).sweepRole,
  load: async () => (await import('../parts/load/role.ts')).loadRole,
  config: async () => (await import('../config/load.ts')).loadConfig,
  webConfig: async () => (await import('../serve/web/web-config.ts')).loadWebConfig,
  state: async () => (await import('../agent/state/restore.ts')).restoreState,
};
export type Roles = typeof roles;

/** SIGKILL, because exit() would wait for threads that are stuck on a disk. */
function die(): void {
  try {
    // A group leader takes along whatever its children left behind.
    process.kill(-process.pid, 'SIGKILL');
  } catch {
    process.kill(process.pid, 'SIGKILL');
  }
}

const stop = new AbortController();
const send = (reply: Reply, then?: () => void) => process.stdout.write(`${JSON.stringify(reply)}\n`, then);

async function perform(request: unknown): Promise<void> {
  try {
    const role = (await roles[process.argv[2] as keyof Roles]()) as (
      request: unknown,
      channel: Channel<unknown>,
    ) => unknown;
    send({ result: (await role(request, { emit: (event) => send({ event }), signal: stop.signal })) ?? null }, die);
  } catch (error) {
    send({ error: messageOf(error), usage: error instanceof UsageError }, die);
  }
}

onStopSignal(() => stop.abort());
process.stdout.on('error', () => {});
process.stdin.on('close', () => {
  stop.abort();
  after(ORPHAN_SECONDS, die);
});
readJsonLines<{ request?: unknown; abort?: unknown }>(process.stdin, (line) =>
  line.abort ? stop.abort(line.abort) : perform(line.request),
);
