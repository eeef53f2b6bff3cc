import type { AddressInfo } from 'node:net';
import { Agent } from '../agent/agent.ts';
import { callHelper } from '../host/helper.ts';
import { createApp } from '../serve/web/server.ts';
import { absent, causeOf, codeOf, messageOf, UsageError } from '../util/errors.ts';
import { VERSION } from '../util/install.ts';
import { createLog } from '../util/log.ts';
import { exitNow, onStopSignal } from '../util/signals.ts';
import { within } from '../util/time.ts';
import { type Address, parseAddress } from '../util/units.ts';
import { type HostOptions, hostOf, type LogOptions, sourceOf } from './options.ts';

const CONFIG_SECONDS = 60;
/** Long enough for a run on a hung disk to get SIGTERM, SIGKILL and a record. */
const STOP_SECONDS = 8;

interface ServeOptions extends HostOptions, LogOptions {
  'web.listenAddress'?: string;
  'web.config.file'?: string;
}

function addressOf(flag: string | undefined): Address | undefined {
  try {
    return flag === undefined ? undefined : parseAddress(flag);
  } catch (error) {
    throw new UsageError(`--web.listen-address: ${messageOf(error)}`);
  }
}

export async function serve(options: ServeOptions): Promise<void> {
  const override = addressOf(options['web.listenAddress']);
  // Until the agent is up, a reload has nothing to do, but must not end the process.
  process.on('SIGHUP', () => {});
  // The YAML and schema libraries stay in the helper, and out of the agent's memory.
  const readConfig = () => callHelper('config', sourceOf(options), CONFIG_SECONDS);
  const config = await readConfig();
  const log = await createLog(options['log.level'], options['log.format']);
  const webFile = options['web.config.file'];
  const gate = webFile ? await (await import('../serve/web/gate.ts')).Gate.open(webFile, log) : undefined;
  const agent = new Agent(config, hostOf(options), log, readConfig);
  const app = createApp(agent, gate);

  const { host, port } = override ?? config.listen;
  await app.ready();
  await new Promise<void>((resolve, reject) =>
    app.server.once('error', reject).listen({ host: host || undefined, port }, resolve),
  ).catch((error) => {
    const fix = codeOf(error) === 'EADDRINUSE' ? 'stop what has it, or choose another' : 'choose another';
    throw new Error(
      `cannot listen on ${host}:${port}: ${causeOf(error)}; ${fix} with "listen" or --web.listen-address`,
    );
  });
  app.server.on('error', (error) => log.error({ cause: causeOf(error) }, 'cannot accept a connection'));
  const shown = ['', '0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host;
  const url = `${gate?.secure ? 'https' : 'http'}://${shown}:${(app.server.address() as AddressInfo).port}`;
  log.info(
    { version: VERSION, url, config: options.config ?? 'built-in', state_dir: config.state_dir },
    `listening: status page at ${url}/ and metrics at ${url}/metrics`,
  );

  // A fault in one piece of work is no reason to stop watching every disk.
  process.on('unhandledRejection', (error) => log.error({ err: error }, 'internal error'));
  let stopping = false;
  onStopSignal(async (signal) => {
    if (stopping) return;
    stopping = true;
    log.info({ signal }, 'stopping');
    await within(STOP_SECONDS, agent.stop()).catch(absent);
    exitNow(0, agent.stores.folder.hung);
  }, 'SIGHUP');
  process.on('SIGHUP', () => agent.reload());
  await agent.begin();
}
