// Starts every process. There is no shell, and a child dies with its parent.

import { spawn, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, isAbsolute } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import lookUp from 'which';
import type { Exit, Program } from '../util/program.ts';
import { within } from '../util/time.ts';

const TERM_GRACE_SECONDS = 3;
const KILL_GRACE_SECONDS = 1;
const STDERR_CHARS = 4096;

export interface LaunchOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  /** Become the child's descriptors from 3 on. */
  fds?: (number | undefined)[];
  /** What the child gets when this process dies. */
  orphanSignal?: 'TERM' | 'KILL';
  /** Makes the child lead a process group, which `stop` then signals as a whole. */
  group?: boolean;
  graceSeconds?: number;
}

export type Process = Program & { pid: number | undefined };

const found = new Map<string, string>();

/** Relative folders on the PATH are passed over: as root, the working folder is no place to find a program. */
export function which(command: string): string | undefined {
  const known = found.get(command);
  if (known && existsSync(known)) return known;

  const folders = (process.env.PATH ?? '/usr/local/bin:/usr/bin:/bin').split(delimiter).filter(isAbsolute);
  const path = lookUp.sync(command, { path: folders.join(delimiter) || '/usr/bin', nothrow: true });
  if (path) found.set(command, path);
  return path ?? undefined;
}

let setpriv: string | null | undefined;

/**
 * BusyBox's setpriv lacks --pdeathsig, and so does that of util-linux before 2.33, as on RHEL 8. Without it, a helper
 * still ends, with all that it started, when its parent's pipe closes.
 */
function findSetpriv(): string | null {
  const path = which('setpriv') ?? which('/usr/bin/setpriv');
  const help = path && spawnSync(path, ['--help'], { encoding: 'utf8' }).stdout;
  return path && help?.includes('--pdeathsig') ? path : null;
}

/** Keeps the start and the end of a text of any length. */
class Excerpt {
  private head = '';
  private tail = '';

  add(text: string): void {
    const room = STDERR_CHARS - this.head.length;
    this.head += text.slice(0, room);
    this.tail = (this.tail + text.slice(room)).slice(-STDERR_CHARS);
  }

  toString(): string {
    const gap = this.tail.length === STDERR_CHARS ? '\n[...]\n' : '';
    return this.head + gap + this.tail;
  }
}

export function launch(command: string, args: string[], options: LaunchOptions = {}): Process {
  const path = which(command);
  if (!path) throw new Error(`${command} is not installed, or not on the PATH; install it`);
  if (setpriv === undefined) setpriv = findSetpriv();
  const guard = setpriv ? ['--pdeathsig', options.orphanSignal ?? 'TERM', '--', path] : [];
  const child = spawn(setpriv ?? path, [...guard, ...args], {
    cwd: options.cwd,
    env: options.env,
    detached: options.group,
    stdio: ['pipe', 'pipe', 'pipe', ...(options.fds ?? []).map((fd) => fd ?? 'ignore')],
  });
  if (!child.stdin) {
    child.on('error', () => {});
    throw new Error(`cannot start ${command}: too many open files`);
  }

  const stderr = new Excerpt();
  child.stderr?.setEncoding('utf8').on('data', (text: string) => stderr.add(text));
  child.on('error', (error) => stderr.add(`cannot start ${command}: ${error.message}\n`));
  // A child that exits early closes its stdin; its exit status tells the rest.
  child.stdin.on('error', () => {});

  let closed = false;
  const ended = new Promise<Exit>((resolve) => {
    child.on('close', (code, signal) => {
      closed = true;
      resolve({ code, signal });
    });
  });
  const exited = Promise.race([
    ended,
    new Promise<Exit>((resolve) => child.on('exit', (code, signal) => resolve({ code, signal }))),
  ]);

  const signalAndWait = (signal: NodeJS.Signals, seconds: number) => {
    try {
      if (options.group && child.pid && !closed) process.kill(-child.pid, signal);
      else child.kill(signal);
    } catch {
      // Already gone.
    }
    return within(seconds, ended).then(
      () => true,
      () => false,
    );
  };
  let stopping: Promise<boolean> | undefined;
  const stop = () => {
    stopping ??= signalAndWait('SIGTERM', options.graceSeconds ?? TERM_GRACE_SECONDS).then(
      (gone) => gone || signalAndWait('SIGKILL', KILL_GRACE_SECONDS),
    );
    return stopping;
  };
  // What a leader leaves behind must not go on.
  if (options.group) exited.then(stop);
  return {
    pid: child.pid,
    stdin: child.stdin as Writable,
    stdout: child.stdout as Readable,
    stderr: () => String(stderr),
    ended,
    exited,
    stop,
  };
}
