import { expect, test } from 'vitest';
import { execute } from '../rigs/sandbox.js';
import { sandbox } from '../rigs/unit.js';

test.each([
  ['model/a.ts', '../host/b.ts', 1],
  ['agent/a.ts', '../worker/b.ts', 1],
  ['parts/fio/a.ts', '../trace/b.ts', 1],
  ['parts/fio/a.ts', '../index.ts', 1],
  ['agent/state/a.ts', '../probe.ts', 1],
  ['metrics/a.ts', '../web/b.ts', 1],
  ['detect/a.ts', './detectors/b.ts', 1],
  ['detect/detectors/a.ts', './b.ts', 1],
  ['model/a.ts', './a.ts', 1],
  ['detect/a.ts', '../parts/b.ts', 1],
  ['detect/detectors/a.ts', '../latch.ts', 1],
  ['agent/health/a.ts', '../runs/b.ts', 1],
  ['parts/fio/a.ts', '../part.ts', 0],
  ['worker/a.ts', '../parts/trace/b.ts', 0],
])('the lint step on %s importing %s exits %i', async (file, target, status) => {
  const box = sandbox();
  box.write(file, `import type { B } from '${target}';\n`);
  expect((await execute(process.execPath, ['scripts/check-layers.js', box.dir])).code).toBe(status);
});
