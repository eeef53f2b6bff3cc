import assert from 'node:assert/strict';
import { runTask } from '../rigs/agent.js';
import { withSandbox } from '../rigs/sandbox.js';

const SCALED_DOWN = { size: '8m', filesize: '8m', runtime: 1, ramp_time: 0, numjobs: 1, loops: 1 };
/** What an author would plausibly set a variable to, going by its name. */
const GUESSES = [
  [/ENGINE/, 'psync'],
  [/BS|BLOCK/, '4k'],
  [/STEADY/, '10%'],
  [/FILE(NAME)?$|DIR$|LOG|PATH/, 'name'],
  [/./, '1'],
];

/** A job file either runs, scaled down on a scratch target, or is refused with a line and a reason. */
export const checkJobFile = (file) =>
  withSandbox(async (box) => {
    const env = {};
    const options = { ...SCALED_DOWN };
    for (;;) {
      const { code, record, stderr } = await runTask(
        box,
        { fio: { file, env, options } },
        { targets: { data: { directory: 'data' } } },
      );
      const unset = [...stderr.matchAll(/\$\{(\w+)\} is not set/g)].map(([, name]) => name);
      for (const name of unset) env[name] = GUESSES.find(([pattern]) => pattern.test(name))[1];
      if (unset.length > 0) continue;
      // Newer kernels refuse polled I/O on a disk that has no queues for it. The message's own fix must then work.
      if (record?.message?.includes('set hipri=0') && !('hipri' in options)) {
        options.hipri = 0;
        continue;
      }
      if (code !== 2) {
        assert.equal(record.outcome, 'success', record.message);
        return `ran ${record.fio.jobs.length} job(s)`;
      }
      const reasons = stderr.trim().split('\n');
      for (const reason of reasons) assert.match(reason, /^\S.*:\d+: .+; .+/);
      return `refused${reasons.map((reason) => `\n        ${reason.replace(/^.*?([^/]+:\d+:)/, '$1')}`).join('')}`;
    }
  });
