import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Agent } from '../agent/agent.ts';
import type { Probe } from '../agent/runs/probe.ts';
import type { Outlook } from '../agent/runs/runner.ts';
import type { RunFilter } from '../agent/state/history.ts';
import { aborted, isRunId, OUTCOMES } from '../model/record.ts';
import { targetViews, taskViews } from '../status/views.ts';
import { suggest } from '../util/problems.ts';
import { MAX_PAGE, TASK_ACTIONS, type TaskAction } from './actions.ts';
import { openApi } from './openapi.ts';
import { httpError, queryOf } from './requests.ts';
import { controlled, senderOf } from './token.ts';

async function listRuns(agent: Agent, request: FastifyRequest) {
  const { limit = '50', ...filter }: RunFilter & { limit?: string } = queryOf(request, [
    'task',
    'target',
    'device',
    'outcome',
    'before',
    'limit',
  ]);
  const outcomes = [...OUTCOMES, 'problem'];
  if (!/^[1-9]\d*$/.test(limit)) throw httpError(400, `limit must be a whole number from 1 to ${MAX_PAGE}`);
  if (filter.before !== undefined && !isRunId(filter.before))
    throw httpError(400, 'before must be the "next" of an earlier page');
  if (filter.outcome !== undefined && !outcomes.includes(filter.outcome))
    throw httpError(400, `unknown outcome; ${suggest(filter.outcome, outcomes)}`);
  const size = Math.min(MAX_PAGE, Number(limit));
  const { history } = agent.stores;
  const found = history.list(filter, size + 1);
  const runs: object[] = [];
  for (const { good: _good, bytes: _bytes, ...summary } of found.slice(0, size)) {
    runs.push((await history.get(summary.id)) ?? { format: 1, ...summary });
  }
  return { runs, next: found.length > size ? found[size - 1]?.id : null };
}

function notStored(agent: Agent, what: string): Error {
  const cause = agent.stores.fault ?? 'it has not been read yet';
  return httpError(503, `${what}, but a restart would undo that: the state folder cannot be used (${cause}); fix it`);
}

async function setPaused(agent: Agent, name: string, paused: boolean): Promise<void> {
  if (await agent.stores.pauses.set(name, paused)) return;
  throw notStored(agent, `task "${name}" is ${paused ? 'paused' : 'resumed'}`);
}

/** Returns the probes that the action applied to. What becomes of each run goes into `outlooks`. */
async function apply(
  agent: Agent,
  action: TaskAction,
  name: string,
  probes: Probe[],
  force: boolean,
  outlooks: Map<Probe, Outlook>,
): Promise<Probe[]> {
  const { runner } = agent;
  switch (action) {
    case 'run': {
      const idle = probes.filter((probe) => !runner.isPending(probe));
      if (idle.length === 0) throw httpError(409, `task "${name}" is already running, or has no disk to run on`);
      for (const probe of idle) {
        outlooks.set(probe, runner.outlook(probe, { trigger: 'manual', force }));
        runner.submit(probe, { trigger: 'manual', force });
      }
      return idle;
    }
    case 'abort': {
      const ended = probes.filter((probe) => runner.abort(probe, aborted('operator', 'an operator aborted the run')));
      if (ended.length === 0) throw httpError(409, `task "${name}" is not running`);
      return ended;
    }
    case 'reset-baseline': {
      const stored = await Promise.all(probes.map((probe) => agent.resetBaseline(probe)));
      if (stored.includes(false)) throw notStored(agent, `the baselines of task "${name}" are reset`);
      return probes;
    }
    default:
      await setPaused(agent, name, action === 'pause');
      return probes;
  }
}

const PARAMETERS: Record<TaskAction, ('target' | 'force')[]> = {
  run: ['target', 'force'],
  abort: ['target'],
  pause: [],
  resume: [],
  'reset-baseline': ['target'],
};

async function act(agent: Agent, request: FastifyRequest, action: TaskAction) {
  const { name } = request.params as { name: string };
  const { target, force } = queryOf(request, PARAMETERS[action]);
  const names = agent.config.tasks.map((task) => task.name);
  if (!names.includes(name)) throw httpError(404, `unknown task "${name}"; ${suggest(name, names)}`);

  const named = agent.probes.of(name, target);
  if (target !== undefined && named.length === 0) {
    throw httpError(404, `task "${name}" has no target or device "${target}"`);
  }

  const outlooks = new Map<Probe, Outlook>();
  const probes = await apply(agent, action, name, named, force === 'true', outlooks);
  agent.log.info({ action, task: name, target, from: senderOf(request) }, 'control');
  return {
    task: name,
    action,
    targets: probes.map((probe) => ({
      target: probe.targetDevice.target.name,
      device: probe.targetDevice.device,
      ...outlooks.get(probe),
    })),
  };
}

export function addApi(app: FastifyInstance, agent: Agent): void {
  app.get('/api/v1/openapi.json', async () => openApi());
  app.get('/api/v1/tasks', async () => ({ tasks: taskViews(agent) }));
  app.get('/api/v1/targets', async () => ({ targets: targetViews(agent) }));
  app.get('/api/v1/runs', (request) => listRuns(agent, request));
  app.get<{ Params: { id: string } }>('/api/v1/runs/:id', async ({ params: { id } }) => {
    const record = isRunId(id) ? await agent.stores.history.get(id) : undefined;
    if (!record) throw httpError(404, 'no such run; it may have left the history');
    return record;
  });

  const control = controlled(agent);
  for (const action of Object.keys(TASK_ACTIONS) as TaskAction[]) {
    app.post(`/api/v1/tasks/:name/${action}`, control, async (request, reply) => {
      const result = await act(agent, request, action);
      return reply.code(action === 'run' ? 202 : 200).send(result);
    });
  }
  for (const path of ['/-/reload', '/api/v1/reload']) {
    app.post(path, control, async () => {
      const fault = await agent.reload();
      if (fault) throw httpError(400, fault);
      return { reloaded: true };
    });
  }
}
