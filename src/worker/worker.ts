// A process that performs runs, several at a time, so that nothing they touch can hang the agent.

import type { Channel, Role } from '../host/helper.ts';
import type { FromWorker, RunRequest, ToWorker } from '../model/protocol.ts';
import { aborted } from '../model/record.ts';
import { collectGarbageWhile, keepHeapSmall } from '../util/heap.ts';
import { untilAborted } from '../util/time.ts';
import { Run } from './run.ts';

async function performRuns(_request: unknown, { emit, listen, signal }: Channel<FromWorker, ToWorker>): Promise<void> {
  keepHeapSmall();
  const runs = new Map<string, { run: Run; reported: Promise<void> }>();
  const stopped = aborted('signal', 'the run was stopped by a signal');
  collectGarbageWhile(() => runs.size === 0);

  const start = async (request: RunRequest) => {
    const { id } = request.head;
    const run = new Run(request, (event) => emit({ id, event }));
    if (signal.aborted) run.end(stopped);

    const reported = run.perform().then((record) => emit({ id, record }));
    runs.set(id, { run, reported });
    await reported;

    await run.release();
    runs.delete(id);
    emit({ id, gone: true });
  };

  listen((message) => {
    if ('start' in message) start(message.start);
    else runs.get(message.id)?.run.end(message.end);
  });

  await untilAborted(signal);
  for (const { run } of runs.values()) run.end(stopped);
  await Promise.all([...runs.values()].map(({ reported }) => reported));
}

export const WORKER: Role<unknown, void, FromWorker, ToWorker> = { name: 'run', perform: performRuns };
