import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { parse } from 'yaml';
import { freePort, ROOT, until } from './sandbox.js';

export const QUICK_PACE = { group_wait: '0s', group_interval: '1s' };

/** With the shipped routing and inhibition. `pace` replaces the timings of its route for pages. */
export async function startAlertmanager(box, pace = {}) {
  const received = [];
  const notifications = [];
  const webhook = createServer(async (request, response) => {
    notifications.push({ ...(await json(request)), at: Date.now() });
    received.push(...notifications.at(-1).alerts);
    response.end();
  }).listen(0, '127.0.0.1');
  await once(webhook, 'listening');
  box.defer(() => webhook.close());
  const shipped = parse(readFileSync(`${ROOT}/config/alertmanager/alertmanager.yml`, 'utf8'));
  Object.assign(shipped.route.routes[0], pace);
  shipped.receivers[0].webhook_configs[0].url = `http://127.0.0.1:${webhook.address().port}/`;
  const config = box.write('alertmanager.yml', shipped);
  const address = `127.0.0.1:${await freePort()}`;
  box.spawn('prometheus-alertmanager', [
    `--config.file=${config}`,
    `--storage.path=${box.folder('alerts')}`,
    `--web.listen-address=${address}`,
    '--cluster.listen-address=',
  ]);
  await until(async () => (await fetch(`http://${address}/-/ready`)).ok);
  return { address, received, notifications };
}
