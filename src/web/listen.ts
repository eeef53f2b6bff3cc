import { type AddressInfo, createServer, type Server } from 'node:net';
import { causeOf, codeOf } from '../util/errors.ts';
import type { Log } from '../util/log.ts';
import type { Address } from '../util/units.ts';

/** Resolves to the address with the port that it got. */
async function listen(server: Server, { host, port }: Address, log: Log): Promise<Address> {
  try {
    await new Promise<void>((resolve, reject) =>
      server.once('error', reject).listen({ host: host || undefined, port }, resolve),
    );
  } catch (error) {
    const fix = codeOf(error) === 'EADDRINUSE' ? 'stop what has it, or choose another' : 'choose another';
    throw new Error(
      `cannot listen on ${host}:${port}: ${causeOf(error)}; ${fix} with "listen" or --web.listen-address`,
    );
  }
  server.on('error', (error) => log.error({ cause: causeOf(error) }, 'cannot accept a connection'));
  return { host, port: (server.address() as AddressInfo).port };
}

/** Further addresses hand their connections to the one server, so that all have the same TLS and limits. */
export async function listenOnAll(server: Server, addresses: Address[], log: Log): Promise<Address[]> {
  const door = () =>
    createServer({ allowHalfOpen: true, noDelay: true }, (socket) => server.emit('connection', socket));
  const bound: Address[] = [];

  for (const [index, address] of addresses.entries()) {
    const listener = index === 0 ? server : door();
    bound.push(await listen(listener, address, log));
  }
  return bound;
}
