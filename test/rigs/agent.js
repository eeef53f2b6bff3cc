import { BIN, diskprobe, until } from './sandbox.js';

export const TOKEN = 'a-token-for-the-tests';
export const EVERY_SECOND = '* * * * * *';
/** A probe that is over in a moment. */
export const QUICK = { profile: 'read-latency', options: { runtime: '300ms' } };

/** Writes a config with a small directory target, `data`, unless the caller gives targets. */
export function writeConfig(box, config) {
  box.folder('data');
  box.write('token', TOKEN);
  return box.write('config.yml', {
    listen: '127.0.0.1:0',
    state_dir: 'state',
    control_token_file: 'token',
    // Other tests and builds keep the machine's disk busy.
    guards: { max_busy: 100 },
    targets: { data: { directory: 'data', max_size: '32MiB' } },
    ...config,
  });
}

/** Runs one task through the command line. */
export async function runTask(box, task, { args = [], env, ...config } = {}) {
  const file = writeConfig(box, {
    ...config,
    tasks: { probe: { targets: Object.keys(config.targets ?? { data: 0 }), ...task } },
  });
  const result = await diskprobe(['run', 'probe', '--config', file, '--json', ...args], {
    env: { ...box.env, ...env },
  });
  const records = result.stdout ? JSON.parse(result.stdout) : [];
  return { ...result, records, record: records[0] };
}

export function parseMetrics(text) {
  const unescaped = (value) => value.replace(/\\(.)/g, (_, char) => (char === 'n' ? '\n' : char));
  const samples = text.split('\n').flatMap((line) => {
    const [, name, labels = '', value] = /^(?:diskprobe_)?(\w+)(?:\{(.*)\})? (\S+)$/s.exec(line) ?? [];
    const pairs = [...labels.matchAll(/(\w+)="((?:[^"\\]|\\.)*)"/gs)].map(([, key, text]) => [key, unescaped(text)]);
    return name ? [{ name, labels: Object.fromEntries(pairs), value: Number(value) }] : [];
  });
  const all = (name, wanted = {}) =>
    samples.filter(
      (sample) => sample.name === name && Object.entries(wanted).every(([key, value]) => sample.labels[key] === value),
    );
  return { text, samples, all, value: (name, wanted) => all(name, wanted)[0]?.value };
}

/** Without a config, it starts on the one that was written before. `bare` is with none at all. */
export async function startAgent(
  box,
  config,
  { args = [], bare = false, wait = true, command = [process.execPath, BIN], ...options } = {},
) {
  if (config) writeConfig(box, config);
  const source = bare
    ? ['--state-dir', box.path('state'), '--web.listen-address', '127.0.0.1:0']
    : ['--config', box.path('config.yml')];
  const child = box.spawn(command[0], [...command.slice(1), 'serve', ...source, ...args], options);
  const url = await until(
    () => /"url":"([^"]+)"/.exec(child.output)?.[1] ?? (child.exitCode !== null && Promise.reject(child.output)),
    30,
  );
  const agent = {
    child,
    url,
    address: new URL(url).host,
    logs: () =>
      child.output
        .split('\n')
        .slice(0, -1)
        .filter((line) => line.startsWith('{'))
        .map((line) => JSON.parse(line)),
    get: async (path) => (await fetch(`${url}/api/v1/${path}`)).json(),
    post: (path, token = TOKEN) =>
      fetch(`${url}${path.startsWith('/') ? '' : '/api/v1/'}${path}`, {
        method: 'POST',
        headers: { authorization: `Bearer ${token}` },
      }),
    runs: async (query = '') => (await agent.get(`runs?${query}`)).runs,
    metrics: async () =>
      parseMetrics(await (await fetch(`${url}/metrics`, { signal: AbortSignal.timeout(10_000) })).text()),
    /** Resolves to the first scrape in which the series passes the test. */
    sees: (name, labels, test = (value) => value > 0, seconds = 60) =>
      until(async () => {
        const metrics = await agent.metrics();
        if (test(metrics.value(name, labels))) return metrics;
        throw new Error(
          `${name} ${JSON.stringify(labels)} is ${metrics.value(name, labels)}\n${child.output.slice(-1500)}`,
        );
      }, seconds),
    /** Runs a task on demand, and resolves to its record. */
    async run(task) {
      const query = `task=${encodeURIComponent(task)}&limit=1`;
      const [before] = await agent.runs(query);
      await until(async () => (await agent.post(`tasks/${encodeURIComponent(task)}/run`)).ok);
      return until(async () => (await agent.runs(query)).find(({ id }) => id !== before?.id));
    },
  };
  if (wait && url.startsWith('http:')) await until(async () => (await fetch(`${url}/-/ready`)).status !== 503);
  return agent;
}
