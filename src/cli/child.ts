// The entry point of every helper process. Each role loads only its own code.
import { type Channel, type Reply, type Role, readJsonLines } from '../host/helper.ts';
import { messageOf, UsageError } from '../util/errors.ts';
import { BUILD_ID } from '../util/install.ts';
import { onStopSignal } from '../util/signals.ts';
import { after } from '../util/time.ts';

/** With its parent gone, a role gets this long to tidy up. */
const ORPHAN_SECONDS = 1.5;

const [name = '', parentBuild] = process.argv.slice(2);

const OWN_ROLES: Record<string, () => Promise<Role>> = {
  run: async () => (await import('../worker/worker.ts')).WORKER,
  inspect: async () => (await import('../host/inspect.ts')).INSPECT,
  identify: async () => (await import('../host/inspect.ts')).IDENTIFY,
  wasInUse: async () => (await import('../host/disk-use.ts')).WAS_IN_USE,
  snapshot: async () => (await import('../host/snapshot.ts')).TAKE_SNAPSHOTS,
  traffic: async () => (await import('../parts/trace/traffic-window.ts')).TRACE_TRAFFIC,
  judgeHosts: async () => (await import('../recordings/fleet-hosts.ts')).JUDGE_HOSTS,
  config: async () => (await import('../config/load.ts')).READ_CONFIG,
  state: async () => (await import('../agent/state/restore.ts')).RESTORE,
};

async function findRole(): Promise<Role> {
  const own = OWN_ROLES[name];
  if (own) return own();

  const { PARTS } = await import('../parts/index.ts');
  const ofParts = Object.values(PARTS).flatMap(({ roles = [] }) => roles);
  const role = ofParts.find((other) => other.name === name);
  if (!role) throw new Error(`there is no helper named "${name}"`);
  return role;
}

/** SIGKILL, because exit() would wait for threads that are stuck on a disk. */
function die(): void {
  try {
    // A group leader takes along whatever its children left behind.
    process.kill(-process.pid, 'SIGKILL');
  } catch {
    process.kill(process.pid, 'SIGKILL');
  }
}

const send = (reply: Reply, then?: () => void) => process.stdout.write(`${JSON.stringify(reply)}\n`, then);

const stop = new AbortController();
const unheard: unknown[] = [];
let onMessage = (message: unknown) => void unheard.push(message);

const channel: Channel<unknown, unknown> = {
  signal: stop.signal,
  emit: (event) => send({ event }),
  listen(listener) {
    onMessage = (message) => void listener(message);
    for (const message of unheard.splice(0)) listener(message);
  },
};

async function perform(request: unknown): Promise<Reply> {
  if (parentBuild && parentBuild !== BUILD_ID) return { upgraded: true };
  try {
    const role = await findRole();
    return { result: (await role.perform(request, channel)) ?? null };
  } catch (error) {
    return { error: messageOf(error), usage: error instanceof UsageError };
  }
}

onStopSignal(() => stop.abort());
process.stdout.on('error', () => {});
process.stdin.on('close', () => {
  stop.abort();
  after(ORPHAN_SECONDS, die);
});
readJsonLines<{ request?: unknown; message?: unknown }>(process.stdin, async (line) => {
  if ('message' in line) onMessage(line.message);
  else send(await perform(line.request), die);
});
