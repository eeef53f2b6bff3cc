// The same routes on a Unix socket that only the agent's user can open, which then needs no token.

import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { Socket } from 'node:net';
import { LONGEST_PATH_BYTES } from '../host/control-socket.ts';

const localSockets = new WeakSet<Socket>();

export const isLocalControl = ({ socket }: { socket: Socket }): boolean => localSockets.has(socket);

/** Only the agent that owns the state folder may call this, since it takes the place of any socket that is there. */
export async function listenLocally(path: string, handler: RequestListener): Promise<Server> {
  if (Buffer.byteLength(path) > LONGEST_PATH_BYTES)
    throw new Error('its path is too long for a socket; choose a shorter state_dir');
  const server = createServer(handler).on('connection', (socket) => localSockets.add(socket));
  await rm(path, { force: true });

  // A chmod afterwards would leave a moment in which anyone could connect.
  const umask = process.umask(0o177);
  try {
    server.listen(path);
  } finally {
    process.umask(umask);
  }
  await once(server, 'listening');
  return server.on('error', () => {}).unref();
}
