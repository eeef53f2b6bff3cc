import { hashSync } from 'bcryptjs';
import { startAgent } from '../rigs/agent.js';
import { loopDisk } from '../rigs/disks.js';
import { sleep, withSandbox } from '../rigs/sandbox.js';
import { certificate, secureStatus } from '../rigs/tls.js';
import { quantile, round, scrapeMs, show, timed } from './measure.js';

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
  for (const part of [duringSoak, underFlood]) await withSandbox(part);
}
