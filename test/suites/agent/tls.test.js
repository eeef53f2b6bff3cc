import { readFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { hashSync } from 'bcryptjs';
import { expect, test } from 'vitest';
import { startAgent, writeConfig } from '../../rigs/agent.js';
import { scrapeOf, startPrometheus } from '../../rigs/prometheus.js';
import { diskprobe, until } from '../../rigs/sandbox.js';
import { certificate, secureStatus } from '../../rigs/tls.js';
import { sandbox } from '../../rigs/unit.js';

const ROUTES = ['/', '/metrics', '/-/healthy', '/-/ready', '/api/v1/runs', '/assets/page.js', '/nowhere'];

async function secureAgent(box, tls, more) {
  const ca = certificate(box, 'ca');
  certificate(box, 'server', { ca });
  const file = box.write('web.yml', {
    tls_server_config: { cert_file: 'server.crt', key_file: 'server.key', ...tls },
    ...more,
  });
  const agent = await startAgent(box, { tasks: {} }, { args: ['--web.config.file', file] });
  const everywhere = async (options) => [
    ...new Set(
      await Promise.all([
        ...ROUTES.map((path) => secureStatus(agent.url + path, ca, options)),
        secureStatus(`${agent.url}/-/reload`, ca, { ...options, method: 'POST' }),
      ]),
    ),
  ];
  const isScraped = async (job) => {
    const prometheus = await startPrometheus(box, {
      scrape_configs: [
        scrapeOf(agent, { scheme: 'https', ...job, tls_config: { ca_file: ca.cert_file, ...job.tls_config } }),
      ],
    });
    return until(() => prometheus.value('diskprobe_build_info'));
  };
  return { agent, ca, everywhere, isScraped };
}

test('basic auth over TLS guards every route, and a flood does not keep a scraper out', async () => {
  const box = sandbox();
  const tls = {
    cipher_suites: [
      'TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256',
      'TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256',
      'TLS_RSA_WITH_AES_128_CBC_SHA',
    ],
    curve_preferences: ['X25519', 'CurveP256'],
  };
  const more = {
    basic_auth_users: { prom: hashSync('sécret:1', 10).replace('$2b$', '$2y$') },
    http_server_config: { http2: true, headers: { 'X-Frame-Options': 'deny' } },
  };
  const { agent, ca, everywhere, isScraped } = await secureAgent(box, tls, more);
  for (const auth of [undefined, 'prom:wrong', 'other:sécret:1']) expect(await everywhere({ auth })).toEqual([401]);

  // The right password has not been seen yet, so it needs its turn at bcrypt ahead of the flood.
  let answered = 0;
  const flood = Array.from({ length: 100 }, (_, n) =>
    secureStatus(`${agent.url}/metrics`, ca, { auth: `prom:guess-${n}` }).finally(() => answered++),
  );
  await until(() => answered > 0);
  expect([
    await secureStatus(`${agent.url}/metrics`, ca, { auth: 'prom:sécret:1' }),
    new Set(await Promise.all(flood)),
  ]).toEqual([200, new Set([401])]);

  expect(await isScraped({ basic_auth: { username: 'prom', password: 'sécret:1' } })).toBe(1);
  const flags = [
    '--url',
    agent.url,
    '--ca-file',
    ca.cert_file,
    '--user',
    'prom',
    '--password-file',
    box.write('password', 'sécret:1\n'),
    '--token-file',
    box.path('token'),
  ];
  expect((await diskprobe(['ctl', 'reload', ...flags])).stdout).toBe('reload: done\n');
});

test('client certificates guard every route, and a renewed server certificate is picked up', async () => {
  const box = sandbox();
  const { agent, ca, everywhere, isScraped } = await secureAgent(box, {
    client_auth_type: 'RequireAndVerifyClientCert',
    client_ca_file: 'ca.crt',
    client_allowed_sans: ['prometheus'],
  });
  const otherCa = certificate(box, 'other-ca');
  const client = certificate(box, 'client', { ca, san: 'DNS:prometheus' });
  const strangers = [
    undefined,
    certificate(box, 'forged', { ca: otherCa, san: 'DNS:prometheus' }),
    certificate(box, 'misnamed', { ca, san: 'DNS:other' }),
  ];
  for (const stranger of strangers) expect(await everywhere({ client: stranger })).toEqual(['refused']);
  expect(await isScraped({ tls_config: client })).toBe(1);

  box.write('server.crt', 'half written');
  await until(() => agent.logs().some(({ msg }) => msg.startsWith('web config refused')));
  expect(await secureStatus(`${agent.url}/metrics`, ca, { client })).toBe(200);
  certificate(box, 'server', { ca: otherCa });
  await until(async () => (await secureStatus(`${agent.url}/metrics`, otherCa, { client })) === 200);
});

test.each([
  [{ basic_auth_users: { a: 'plain' } }, /not a bcrypt hash/],
  [{ tls_server_config: { cert_file: 'nowhere', key_file: 'nowhere' } }, /cert_file: cannot read/],
  [{ tls_config: {} }, /unknown key/],
])('a bad web config stops the start: %j', async (content, message) => {
  const box = sandbox();
  const result = await diskprobe([
    'serve',
    '--config',
    writeConfig(box, {}),
    '--web.config.file',
    box.write('web.yml', content),
  ]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

test.each(['', 'basic_auth_users:\n', 'basic_auth_users: {}\n'])(
  'a web config that is cut to %j opens nothing',
  async (rest) => {
    const box = sandbox();
    const file = box.write('web.yml', { basic_auth_users: { prom: hashSync('secret', 4) } });
    const agent = await startAgent(box, { tasks: {} }, { args: ['--web.config.file', file] });
    box.write('web.yml', rest);
    await until(() => agent.logs().some(({ cause }) => cause?.includes('needs a restart')));
    expect((await fetch(`${agent.url}/metrics`)).status).toBe(401);
  },
);

test('client certificates cannot be waived while it runs, and a removed CA ends its open connections', async () => {
  const box = sandbox();
  const tls = { client_auth_type: 'RequireAndVerifyClientCert', client_ca_file: 'clients.crt' };
  const client = certificate(box, 'client', { ca: certificate(box, 'clients') });
  const { agent, ca } = await secureAgent(box, tls);
  const config = readFileSync(box.path('web.yml'));

  box.write('web.yml', { tls_server_config: { cert_file: 'server.crt', key_file: 'server.key' } });
  await until(() => agent.logs().some(({ cause }) => cause?.includes('needs a restart')));
  expect(await secureStatus(`${agent.url}/metrics`, ca)).toBe('refused');

  const keptOpen = new Agent({ keepAlive: true });
  box.defer(() => keptOpen.destroy());
  const scrape = () => secureStatus(`${agent.url}/metrics`, ca, { client, agent: keptOpen });
  expect(await scrape()).toBe(200);
  certificate(box, 'clients');
  box.write('web.yml', config);
  await until(() => agent.logs().some(({ msg }) => msg === 'web config reloaded'));
  expect([await scrape(), await scrape()]).toEqual(['refused', 'refused']);
});
