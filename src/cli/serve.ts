import type { RequestListener } from 'node:http';
import { Agent } from '../agent/agent.ts';
import { loadConfig, READ_CONFIG } from '../config/load.ts';
import { runtimeSocket, stateSocket } from '../host/control-socket.ts';
import { callHelper, whenUpgraded } from '../host/helper.ts';
import { causeOf, messageOf, UsageError } from '../util/errors.ts';
import { oneLine } from '../util/format.ts';
import { collectGarbageWhile, keepHeapSmall } from '../util/heap.ts';
import { VERSION } from '../util/install.ts';
import { createLog } from '../util/log.ts';
import { onStopSignal } from '../util/signals.ts';
import { endsWithin } from '../util/time.ts';
import type { Address } from '../util/units.ts';
import { localHost, parseAddress } from '../util/units.ts';
import { Gate } from '../web/gate.ts';
import { listenOnAll } from '../web/listen.ts';
import { listenLocally } from '../web/local-control.ts';
import { createApp } from '../web/server.ts';
import { exitNow } from './exit.ts';
import { type HostOptions, hostOf, type LogOptions, sourceOf } from './options.ts';

const CONFIG_SECONDS = 60;
/** Long enough for a run on a hung disk to get SIGTERM, SIGKILL and a record. */
const STOP_SECONDS = 8;
/** EX_TEMPFAIL, so that a supervisor that restarts only on failure does so too. */
const RESTART_STATUS = 75;

interface ServeOptions extends HostOptions, LogOptions {
  'web.listenAddress'?: string[];
  'web.config.file'?: string;
}

function addressOf(flag: string): Address {
  try {
    return parseAddress(flag);
  } catch (error) {
    throw new UsageError(`--web.listen-address: ${messageOf(error)}`);
  }
}

/** Without a runtime folder, the socket waits until the state folder has shown that it answers. */
async function offerControl(agent: Agent, handler: RequestListener): Promise<void> {
  const { state_dir: stateDir } = agent.config;
  const runtimeFolder = process.env.RUNTIME_DIRECTORY;
  const path = runtimeFolder ? runtimeSocket(stateDir, runtimeFolder) : stateSocket(stateDir);
  if (!runtimeFolder) await agent.stores.restored;
  await listenLocally(path, handler).catch((error) =>
    agent.log.warn({ path, cause: causeOf(error) }, 'there is no control socket'),
  );
}

/** Returns the function that ends the agent. Its first call counts. */
function stopperOf(agent: Agent): (status: number) => Promise<void> {
  let stopping = false;
  return async (status) => {
    if (stopping) return;
    stopping = true;
    await endsWithin(STOP_SECONDS, agent.stop());
    await exitNow(status, agent.stores.folder);
  };
}

export async function serve(options: ServeOptions): Promise<void> {
  const override = options['web.listenAddress']?.map(addressOf);
  keepHeapSmall();
  // Until the agent is up, a reload has nothing to do, but must not end the process.
  process.on('SIGHUP', () => {});

  const source = sourceOf(options);
  const config = loadConfig(source);
  const log = createLog(options['log.level'], options['log.format']);
  const webFile = options['web.config.file'];
  const gate = webFile ? await Gate.open(webFile, log) : undefined;
  const agent = new Agent(config, hostOf(options), log, () => callHelper(READ_CONFIG, source, CONFIG_SECONDS));
  await agent.stores.folder.claim();
  // Not beside a probe, which it would take CPU from.
  collectGarbageWhile(() => agent.probes.all.every(({ active, task }) => !active || task.soak));

  const app = createApp(agent, gate);
  await app.ready();
  const addresses = await listenOnAll(app.server, override ?? [config.listen], log).catch((error) => {
    console.error(oneLine(messageOf(error)));
    // An address that was bound before would keep the process alive.
    process.exit(1);
  });

  const stop = stopperOf(agent);
  // A fault in one piece of work is no reason to stop watching every disk.
  process.on('unhandledRejection', (error) => log.error({ err: error }, 'internal error'));
  process.on('SIGHUP', () => agent.reload());
  onStopSignal((signal) => {
    log.info({ signal }, 'stopping');
    stop(0);
  }, 'SIGHUP');
  whenUpgraded(() => {
    log.warn('the installed files have been upgraded; stopping, to be started again');
    stop(RESTART_STATUS);
  });

  for (const { host, port } of addresses) {
    const url = `${gate?.secure ? 'https' : 'http'}://${localHost(host)}:${port}`;
    const fields = { version: VERSION, url, config: options.config ?? 'built-in', state_dir: config.state_dir };
    log.info(fields, `listening: status page at ${url}/ and metrics at ${url}/metrics`);
  }

  // An agent that cannot start must not stay up and never be ready.
  const fail = (error: unknown) => {
    log.error({ cause: messageOf(error) }, 'stopping');
    stop(1);
  };
  offerControl(agent, app.routing);
  await agent.begin(fail).catch(fail);
}
