// Sits between an NBD client and its server, and holds requests back as told. It has a thread of
// its own, so that a test that waits on the disk cannot stall the disk.
import { connect, createServer } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';

const { listenAt, server, delayMs } = workerData;

createServer((client) => {
  const upstream = connect(server).on('error', () => client.destroy());
  upstream.pipe(client);
  let inOrder = Promise.resolve();
  client.on('error', () => {}).on('close', () => upstream.destroy());
  client.on('data', (chunk) => {
    const arrived = Date.now();
    inOrder = inOrder.then(async () => {
      while (Date.now() < arrived + Atomics.load(delayMs, 0)) await delay(1);
      upstream.write(chunk);
    });
  });
}).listen(listenAt, () => parentPort.postMessage('ready'));
