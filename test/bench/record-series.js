// Records the read-latency probe, and the traffic between its runs, for the detection benchmark:
//   npx tsx test/bench/record-series.js NAME RUNS > test/fixtures/series/NAME.jsonl
import { resultsOf } from '../../src/agent/health/probe-results.ts';
import { Sysfs } from '../../src/host/sysfs.ts';
import { countersSince } from '../../src/model/counters.ts';
import { coarsen } from '../../src/model/latency.ts';
import { significant } from '../../src/util/format.ts';
import { startAgent } from '../rigs/agent.js';
import { loopDisk } from '../rigs/disks.js';
import { application, modelDisk } from '../rigs/model-disk.js';
import { sleep, withSandbox } from '../rigs/sandbox.js';

const DISKS = {
  'virtual-disk': (box) => loopDisk(box, { mebibytes: 256, flags: ['--direct-io=on'] }),
  'steady-disk': (box) => modelDisk(box),
  'long-tailed-disk': (box) => modelDisk(box, { retry: { share: 0.02, times: 10 } }),
};

const [name, runs] = process.argv.slice(2);
await withSandbox(async (box) => {
  const disk = await DISKS[name](box);
  application(box, disk, { rw: 'randwrite', rate_iops: name === 'virtual-disk' ? 400 : 40 });
  const tasks = { probe: { targets: ['raw'], fio: { profile: 'read-latency' } } };
  const agent = await startAgent(box, { targets: { raw: { device: disk.path } }, tasks, history: { runs: 2 } });
  const counters = () => new Sysfs('/sys').counters(disk.name);

  for (let run = 0; run < Number(runs); run++) {
    const [{ bins, survey, fio_job: _job, op: _op, ...figures }] = resultsOf({}, await agent.run('probe'));
    const [before, began] = [counters(), performance.now()];
    await sleep(0.7);
    const window = { counters: countersSince(counters(), before), seconds: (performance.now() - began) / 1000 };

    const line = { ...figures, large: survey.large_seconds, window, bins: coarsen(bins, 4) };
    console.log(JSON.stringify(line, (_key, value) => (typeof value === 'number' ? significant(value, 4) : value)));
  }
});
