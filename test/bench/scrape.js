import { once } from 'node:events';
import { hashSync } from 'bcryptjs';
import { startAgent } from '../rigs/agent.js';
import { loopDisk } from '../rigs/disks.js';
import { freePort, sleep, until, withSandbox } from '../rigs/sandbox.js';
import { certificate, secureStatus } from '../rigs/tls.js';
import { median, quantile, round, scrapeMs, show, timed } from './measure.js';
import { recordDefaults } from './simulated.js';

async function againstNodeExporter(box) {
  const records = box.write('records.json', await recordDefaults(box));
  const serve = async (disks) => {
    const child = box.spawn(
      process.execPath,
      ['--import', 'tsx', 'test/bench/serve-simulated.js', records, String(disks)],
      { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] },
    );
    const [url] = await once(child, 'message');
    return { url, change: () => child.send('change') && once(child, 'message'), cached: [], changed: [] };
  };
  const agents = [await serve(24), await serve(240)];
  const address = `127.0.0.1:${await freePort()}`;
  box.spawn('prometheus-node-exporter', [`--web.listen-address=${address}`]);
  await until(() => scrapeMs(`http://${address}`));
  const peer = [];
  for (let turn = 0; turn < 200; turn++) {
    peer.push(await scrapeMs(`http://${address}`));
    for (const agent of agents) {
      await agent.change();
      agent.changed.push(await scrapeMs(agent.url));
      await sleep(0.02);
      agent.cached.push(await scrapeMs(agent.url));
    }
  }
  for (const kind of ['cached', 'changed']) {
    const [small, large] = agents.map((agent) => median(agent[kind]));
    const when = kind === 'cached' ? 'no run since the last' : 'first after a run';
    show(
      `scrape of 24 disks, ${when}`,
      `${round(small / median(peer))}× node_exporter (${round(small)} and ${round(median(peer))} ms)`,
      '0.25×',
      small <= 0.25 * median(peer),
    );
    show(
      `scrape of 240 disks, ${when}`,
      `${round(large / small)}× that of 24 (${round(large)} ms)`,
      '10×',
      large <= 10 * small,
    );
  }
}

async function duringSoak(box) {
  const fio = { options: { rw: 'randread', direct: 1, ioengine: 'libaio', iodepth: 16, time_based: 1, runtime: 60 } };
  const soak = {
    run_at_start: true,
    targets: ['raw'],
    interval: '1s',
    fio,
    load: { cpu: 80, memory: '1GiB' },
    trace: { duration: '5s', every: '6s', source: 'tracefs' },
  };
  const agent = await startAgent(box, { targets: { raw: { device: loopDisk(box).path } }, tasks: { soak } });
  await agent.sees('soak_active', {});
  const times = [];
  while (times.length < 600) times.push((await Promise.all([scrapeMs(agent.url), sleep(0.05)]))[0]);
  show(
    'scrape p99 in a traced soak at 80% CPU',
    `${round(quantile(times, 0.99))} ms`,
    '50 ms',
    quantile(times, 0.99) <= 50,
  );
}

async function underFlood(box) {
  const ca = certificate(box, 'ca');
  const file = box.write('web.yml', {
    tls_server_config: certificate(box, 'server', { ca }),
    basic_auth_users: { prom: hashSync('secret', 10) },
  });
  const { url } = await startAgent(box, { tasks: {} }, { args: ['--web.config.file', file] });
  const ends = Date.now() + 12_000;
  const flood = Array.from({ length: 100 }, async () => {
    while (Date.now() < ends) await secureStatus(`${url}/metrics`, ca, { auth: `prom:${Math.random()}` });
  });
  await sleep(2);
  const times = [];
  while (Date.now() < ends) {
    times.push(
      await timed(
        async () =>
          (await secureStatus(`${url}/metrics`, ca, { auth: 'prom:secret' })) === 200 ||
          Promise.reject(new Error('a valid scrape was refused')),
      ),
    );
    await sleep(0.2);
  }
  await Promise.all(flood);
  show(
    'slowest scrape while 100 clients guess passwords',
    `${round(Math.max(...times))} ms`,
    '1 s',
    Math.max(...times) <= 1000,
  );
}

export default async function scrape() {
  for (const part of [againstNodeExporter, duringSoak, underFlood]) await withSandbox(part);
}
