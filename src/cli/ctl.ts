import { type IncomingMessage, request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { loadConfig } from '../config/load.ts';
import type { TargetView, TaskView } from '../status/views.ts';
import { codeOf, messageOf, UsageError } from '../util/errors.ts';
import { MiB, oneLine } from '../util/format.ts';
import { readText } from '../util/text.ts';
import { localHost } from '../util/units.ts';
import { drawTable } from '../views/terminal/draw.ts';
import { TOKEN_HEADER } from '../web/actions.ts';

type FileOption = 'tokenFile' | 'passwordFile' | 'caFile' | 'certFile' | 'keyFile';
export type ControlOptions = Partial<
  Record<FileOption | 'config' | 'url' | 'user' | 'target', string> & Record<'json' | 'force', boolean>
>;

export function connect(options: ControlOptions, action: string, seconds = 90) {
  const read = (option: FileOption) => {
    const file = options[option];
    try {
      return file === undefined ? undefined : readText(file, MiB).trim();
    } catch (error) {
      throw new UsageError(`cannot read ${file}: ${messageOf(error)}`);
    }
  };
  let config: ReturnType<typeof loadConfig> | undefined;
  try {
    if (options.config && !(options.url && options.tokenFile)) config = loadConfig({ file: options.config });
  } catch (error) {
    throw new UsageError(
      `${messageOf(error)}\n${action === 'reload' ? 'Nothing was reloaded.' : 'Fix the config, or give --url and --token-file.'}`,
    );
  }
  const { host = '', port = 10095 } = config?.listen ?? {};
  const typed = options.url ?? `${options.caFile ? 'https' : 'http'}://${localHost(host)}:${port}`;
  const base = `${/^https?:\/\//.test(typed) ? '' : 'http://'}${typed.replace(/\/$/, '')}`;
  if (!URL.canParse(base)) throw new UsageError(`--url: "${typed}" is not a URL; write it like http://127.0.0.1:10095`);
  const token = read('tokenFile') ?? config?.control_token;
  const settings = {
    headers: token ? { [TOKEN_HEADER]: token } : {},
    auth: options.user && `${options.user}:${read('passwordFile') ?? ''}`,
    ca: read('caFile'),
    cert: read('certFile'),
    key: read('keyFile'),
    signal: AbortSignal.timeout(seconds * 1000),
  };

  return async <T>(method: string, path: string): Promise<T> => {
    const send = base.startsWith('https') ? secureRequest : plainRequest;
    const response = await new Promise<IncomingMessage>((resolve, reject) =>
      send(`${base}/api/v1/${path}`, { ...settings, method }, resolve)
        .on('error', reject)
        .end(),
    ).catch((error) => {
      throw new Error(
        `cannot reach the agent at ${base}: ${codeOf(error) ?? messageOf(error)}; check that it runs, or give --url`,
      );
    });
    const body = await text(response);
    const answer = response.headers['content-type']?.includes('json') ? JSON.parse(body) : undefined;
    const status = response.statusCode ?? 0;
    if (status < 300 && answer) return answer;
    const hint =
      status !== 401 ? '' : answer ? ' (give --config or --token-file)' : ' (give --user and --password-file)';
    throw new (status === 400 || status === 404 ? UsageError : Error)(
      `${answer?.error ?? `the agent answered ${status}`}${hint}`,
    );
  };
}

function drawStatus(targets: TargetView[], tasks: TaskView[]): string[] {
  const state = (task: TaskView) =>
    task.targets.some(({ running }) => running) ? 'running' : task.paused ? 'paused' : 'idle';
  const outcomes = (task: TaskView) =>
    [...new Set(task.targets.flatMap(({ last_run }) => last_run?.outcome ?? []))].join(', ');
  return [
    ...drawTable({
      head: ['target', 'device', 'state', ''],
      textColumns: 4,
      rows: targets.map(({ name, device, state, health, state_reason, reason }) => [
        name,
        device,
        state ?? health,
        state_reason ?? reason ?? '',
      ]),
    }),
    '',
    ...drawTable({
      head: ['task', 'state', 'next run', 'last outcome'],
      textColumns: 4,
      rows: tasks.map((task) => [task.name, state(task), task.next_run ?? '-', outcomes(task) || '-']),
    }),
  ];
}

export async function control(action: string, task: string | undefined, options: ControlOptions): Promise<void> {
  const call = connect(options, action);
  if (action === 'status') {
    const { targets } = await call<{ targets: TargetView[] }>('GET', 'targets');
    const { tasks } = await call<{ tasks: TaskView[] }>('GET', 'tasks');
    console.log(options.json ? JSON.stringify({ targets, tasks }, null, 2) : drawStatus(targets, tasks).join('\n'));
    return;
  }
  const query = new URLSearchParams({
    ...(options.target && { target: options.target }),
    ...(options.force && { force: 'true' }),
  });
  const answer = await call(
    'POST',
    task === undefined ? action : `tasks/${encodeURIComponent(task)}/${action}?${query}`,
  );
  console.log(
    options.json
      ? JSON.stringify(answer, null, 2)
      : oneLine(`${action}${task ? ` ${task}` : ''}: ${action === 'run' ? 'started' : 'done'}`),
  );
}
