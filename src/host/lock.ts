// Locks between processes, as abstract Unix sockets: they need no filesystem, which may be the
// thing that hangs, and the kernel frees one when the last process that has it is gone.

import { connect, createServer, type Socket } from 'node:net';
import type { Location } from '../model/target.ts';
import { fingerprint, parseJson } from '../util/data.ts';
import { codeOf } from '../util/errors.ts';
import { after, sleep } from '../util/time.ts';

const ANSWER_SECONDS = 10;

export interface Holder {
  task: string;
  soak?: boolean;
  /** When a soak must have ended, in milliseconds since the epoch. */
  endsAt?: number;
  /** The run that took the lock is over, but something of it still waits for the disk. */
  stuck?: boolean;
}

export interface Lock {
  /** A child that inherits this keeps the lock for as long as it lives. */
  fd: number;
  release(): void;
}

// Node versions differ on padding the name, so it is given its full length.
const addressOf = (name: string) => `\0diskprobe/${fingerprint(name)}`.padEnd(107, '.');

/** Held while any task's load is on, in any process. */
export const LOAD_BEACON = 'load';

/** Sorted, so that two runs never each hold a disk that the other waits for. */
export function lockNames({ disks, filesystem }: Location): string[] {
  if (disks.length > 0) return disks.map(({ device }) => `disk ${device}`).sort();
  return filesystem ? [`filesystem ${filesystem.number}`] : [];
}

/** Those who ask are told what `holder` says at that time. */
export function tryLock(name: string, holder: Holder): Promise<Lock | undefined> {
  const waiters = new Set<Socket>();
  const server = createServer((socket) => {
    waiters.add(socket);
    socket.on('error', () => {}).on('close', () => waiters.delete(socket));
    socket.resume().write(JSON.stringify(holder));
  });
  server.maxConnections = 256;
  return new Promise((resolve, reject) => {
    server.on('error', (error) => (codeOf(error) === 'EADDRINUSE' ? resolve(undefined) : reject(error)));
    server.listen(addressOf(name), () => {
      const release = () => {
        server.close();
        for (const socket of waiters) socket.destroy();
      };
      resolve({ fd: (server as unknown as { _handle: { fd: number } })._handle.fd, release });
    });
  });
}

/** Who holds the lock, if anyone. */
export function askHolder(name: string): Promise<Holder | undefined> {
  return new Promise((resolve) => {
    const socket = connect(addressOf(name));
    const answer = (holder?: Holder) => {
      clearTimeout(timer);
      socket.destroy();
      resolve(holder);
    };
    const timer = after(ANSWER_SECONDS, () => answer({ task: '', stuck: true }));
    socket.on('error', (error) => answer(codeOf(error) === 'EAGAIN' ? { task: '', stuck: true } : undefined));
    socket.on('close', () => answer());
    socket.on('data', (data) => {
      answer({ task: '', ...(parseJson(data.toString()) as object) });
    });
  });
}

/** Waits its turn. Gives up, with the holder, as soon as `givesUp` says so or the signal aborts. */
export async function waitForLock(
  name: string,
  self: Holder,
  signal: AbortSignal,
  givesUp: (holder: Holder) => boolean,
): Promise<Lock | Holder> {
  for (let holder: Holder | undefined; ; await sleep(0.05 + Math.random() * 0.1, signal)) {
    if (signal.aborted) return holder ?? { task: '' };
    const lock = await tryLock(name, self);
    if (lock) return lock;
    holder = await askHolder(name);
    if (holder && givesUp(holder)) return holder;
  }
}
