import { expect, test } from 'vitest';
import { TargetDevice } from '../../../src/agent/disks/target-device.ts';
import { Attempt } from '../../../src/agent/runs/attempt.ts';
import { NO_CONTEXT } from '../../../src/agent/runs/probe.ts';
import { Probes } from '../../../src/agent/runs/probes.ts';
import { WriteBudgets } from '../../../src/agent/state/budget.ts';
import { StateFolder } from '../../../src/agent/state/folder.ts';
import { load, sandbox } from '../../rigs/unit.js';

/** A worker that says these things and then dies. */
const dyingAfter = (events) => () => ({
  ended: Promise.resolve(),
  stop() {},
  start(_request, listener) {
    for (const event of events) listener.hear({ event });
    listener.lost(new Error('killed'));
  },
});

const cannotSpawn = () => {
  throw new Error('too many open files');
};

test.each([
  ['cannot be spawned', cannotSpawn, 0],
  ['dies before it may write', dyingAfter([]), 0],
  ['dies once it may have written', dyingAfter([{ type: 'admitted' }]), 1000],
])('a run whose worker %s costs the budget what it could have written', async (_how, take, spent) => {
  const box = sandbox();
  const fio = { options: { rw: 'write', time_based: 1, runtime: 60 } };
  const config = load(box, {
    guards: { write_budget: 1000 },
    targets: { data: { directory: 'data' } },
    tasks: { probe: { targets: ['data'], fio } },
  });
  const probes = new Probes(NO_CONTEXT);
  probes.sync(config, (target) => [new TargetDevice(target, () => {})]);
  const budgets = new WriteBudgets(new StateFolder(box.dir, () => {}));

  const head = { id: 'run', started_at: new Date().toISOString() };
  const attempt = new Attempt(probes.all[0], head, { trigger: 'manual' }, undefined, { budgets, workers: { take } });
  const { record } = await attempt.perform();
  expect([record.outcome, await budgets.spent('data')]).toEqual(['failed', spent]);
});
