import { expect, test } from 'vitest';
import { plan, sandbox } from '../../rigs/unit.js';

test.each([
  ['[a]\nrw=randrw', []],
  ['[a]\nrw=randrw\nrate_iops=50', ['read', 'write', 'sync', 'mixed']],
  ['[a]\nrw=randrw\nrate=,1m', ['write', 'sync']],
  ['[main]\nrw=write\n[side]\nrw=randread\nrate_iops=5', ['read']],
  ['[main]\nrw=read\n[side]\nrw=randread\nrate_iops=5', []],
])('%j sets the rate of %j', (job, ops) => {
  expect(plan(sandbox(), job).pacedOps).toEqual(ops);
});
