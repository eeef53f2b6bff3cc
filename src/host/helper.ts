// Runs a role of child.ts in a process of its own, speaking JSON lines over stdin and stdout.
import type { Readable } from 'node:stream';
import type { Roles } from '../cli/child.ts';
import { UsageError } from '../util/errors.ts';
import { builtFile } from '../util/install.ts';
import { within } from '../util/time.ts';
import { type LaunchOptions, launch } from './launch.ts';

type Role = keyof Roles;
type Handler<R extends Role> = Awaited<ReturnType<Roles[R]>>;
type RequestOf<R extends Role> = Parameters<Handler<R>>[0];
type ResultOf<R extends Role> = Awaited<ReturnType<Handler<R>>>;

/** What a role has, besides its request. */
export interface Channel<Event = never> {
  emit(event: Event): void;
  /** Aborts on a signal, on the parent's word (which is then the reason) or on its death. */
  signal: AbortSignal;
}

export type Reply = { event: unknown } | { result: unknown } | { error: string; usage: boolean };

export function readJsonLines<T>(stream: Readable, onLine: (value: T) => void): void {
  let rest = '';
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    const lines = chunk.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    // A module that NODE_OPTIONS preloads may print lines of its own.
    for (const line of lines) if (line.startsWith('{"')) onLine(JSON.parse(line));
  });
}

export interface HelperOptions<Event> extends LaunchOptions {
  onEvent?(event: Event): void;
  /** A command and its arguments to run Node under. */
  wrapper?: string[];
}

export function startHelper<R extends Role, Event = never>(
  role: R,
  request: RequestOf<R>,
  options: HelperOptions<Event> = {},
) {
  const [command = '', ...args] = [...(options.wrapper ?? []), process.execPath, builtFile('child.js'), role];
  // Node would parse every extra certificate at start, and no helper connects anywhere.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...options.env };
  const program = launch(command, args, { ...options, env });
  const tell = (value: object) => program.stdin.write(`${JSON.stringify(value)}\n`);
  tell({ request });
  const result = new Promise<ResultOf<R>>((resolve, reject) => {
    readJsonLines<Reply>(program.stdout, (reply) => {
      if ('event' in reply) options.onEvent?.(reply.event as Event);
      else if ('error' in reply) reject(reply.usage ? new UsageError(reply.error) : new Error(reply.error));
      else resolve(reply.result as ResultOf<R>);
    });
    program.ended.then(({ code, signal }) => {
      const said = program
        .stderr()
        .split('\n')
        .find((line) => /error|unshare|cannot/i.test(line));
      reject(
        new Error(
          `the ${role} process ${signal ? `was killed by ${signal}` : `exited with status ${code}`}${said ? `: ${said.trim()}` : ''}`,
        ),
      );
    });
  });
  result.catch(() => {});
  return { program, result, abort: (reason: object) => tell({ abort: reason }) };
}

/** For work that may hang, or that needs code which the agent should not keep in memory. */
export async function callHelper<R extends Role>(
  role: R,
  request: RequestOf<R>,
  seconds: number,
  options: HelperOptions<never> = {},
): Promise<ResultOf<R>> {
  const { program, result } = startHelper(role, request, { orphanSignal: 'KILL', group: true, ...options });
  try {
    return await within(seconds, result);
  } catch (error) {
    program.stop();
    throw error;
  }
}
