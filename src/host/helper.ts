// Runs a role in a process of its own, speaking JSON lines over stdin and stdout.

import type { Readable } from 'node:stream';
import split from 'split2';
import { parseJson } from '../util/data.ts';
import { UsageError } from '../util/errors.ts';
import { BUILD_ID, builtFile, EXTRA_CA_FILE } from '../util/install.ts';
import { within } from '../util/time.ts';
import { type LaunchOptions, launch, type Process } from './launch.ts';

/** What a role has, besides its request. */
export interface Channel<Event = never, Message = never> {
  emit(event: Event): void;
  /** Gets what the parent has said since the request, and says from now on. */
  listen(onMessage: (message: Message) => void): void;
  /** Aborts on a signal, or on the parent's death. */
  signal: AbortSignal;
}

/** Work for a helper process. src/cli/child.ts finds it by its name. */
export interface Role<Request = unknown, Result = unknown, Event = unknown, Message = unknown> {
  name: string;
  perform(request: Request, channel: Channel<Event, Message>): Result | Promise<Result>;
}

export type Reply = { event: unknown } | { result: unknown } | { error: string; usage: boolean } | { upgraded: true };

/** The installed files are of another build than the one that is running. */
export class Upgraded extends Error {}

let onUpgraded = () => {};

export function whenUpgraded(action: () => void): void {
  onUpgraded = action;
}

export function readJsonLines<T>(stream: Readable, onLine: (value: T) => void): void {
  stream.pipe(split()).on('data', (line: string) => {
    // A module that NODE_OPTIONS preloads may print lines of its own, and a killed process half of one.
    if (!line.startsWith('{"')) return;
    const value = parseJson(line);
    if (value) onLine(value as T);
  });
}

export interface HelperOptions<Event> extends LaunchOptions {
  onEvent?(event: Event): void;
  /** A command and its arguments to run Node under. */
  wrapper?: string[];
}

export interface Helper<Result, Message> {
  program: Process;
  result: Promise<Result>;
  tell(message: Message): void;
}

async function whyLost(name: string, program: Process): Promise<Error> {
  const { code, signal } = await program.ended;
  const how = signal ? `was killed by ${signal}` : `exited with status ${code}`;
  const lines = program.stderr().split('\n');
  const said = lines.find((line) => /error|unshare|cannot/i.test(line));
  return new Error(`the ${name} process ${how}${said ? `: ${said.trim()}` : ''}`);
}

export function startHelper<Request, Result, Event, Message>(
  role: Pick<Role, 'name'> & Partial<Role<Request, Result, Event, Message>>,
  request: Request,
  options: HelperOptions<Event> = {},
): Helper<Result, Message> {
  const words = [...(options.wrapper ?? []), process.execPath, builtFile('child.js'), role.name, BUILD_ID];
  const [command = '', ...args] = words;
  // Node would parse every extra certificate at start, so their file goes by another name, for the few helpers that connect.
  const { NODE_EXTRA_CA_CERTS: certificates = process.env[EXTRA_CA_FILE], ...inherited } = process.env;
  const env = { ...inherited, [EXTRA_CA_FILE]: certificates, ...options.env };
  const program = launch(command, args, { ...options, env });

  const send = (value: object) => program.stdin.write(`${JSON.stringify(value)}\n`);
  send({ request });

  const result = new Promise<Result>((resolve, reject) => {
    readJsonLines<Reply>(program.stdout, (reply) => {
      if ('event' in reply) options.onEvent?.(reply.event as Event);
      else if ('result' in reply) resolve(reply.result as Result);
      else if ('error' in reply) reject(reply.usage ? new UsageError(reply.error) : new Error(reply.error));
      else if ('upgraded' in reply) {
        onUpgraded();
        reject(new Upgraded('diskprobe was upgraded while it ran; start it again'));
      }
    });
    whyLost(role.name, program).then(reject);
  });
  result.catch(() => {});

  return { program, result, tell: (message) => send({ message }) };
}

/** For work that may hang with a disk or a mount. */
export async function callHelper<Request, Result>(
  role: Role<Request, Result, never, never>,
  request: Request,
  seconds: number,
  options: HelperOptions<never> = {},
): Promise<Result> {
  const { program, result } = startHelper(role, request, { orphanSignal: 'KILL', group: true, ...options });
  try {
    return await within(seconds, result);
  } catch (error) {
    program.stop();
    throw error;
  }
}

/** A role that takes a request and gives a result. */
export const plainRole = <Request, Result>(
  name: string,
  perform: (request: Request) => Result | Promise<Result>,
): Role<Request, Result, never, never> => ({ name, perform });
