// Records the read-latency probe on the disk under the test folder, for the detection benchmark:
//   npx tsx test/bench/record-series.js RUNS > test/fixtures/series/NAME.csv
// With a second argument, it records the faulty-disk rig with that many milliseconds of latency.
import { runTask } from '../rigs/agent.js';
import { faultyDisk } from '../rigs/disks.js';
import { withSandbox } from '../rigs/sandbox.js';

const [runs, latencyMs] = process.argv.slice(2).map(Number);
await withSandbox(async (box) => {
  const data = latencyMs ? { device: (await faultyDisk(box, { latencyMs })).path } : { directory: 'data' };
  console.log('median_seconds,other_ops');
  for (let run = 0; run < runs; run++) {
    const { record } = await runTask(
      box,
      { fio: { profile: 'read-latency' } },
      { targets: { data }, history: { runs: 1 } },
    );
    const { ios, bytes, seconds } = record.other_io;
    console.log(
      `${record.fio.jobs[0].ops.read.latency.percentiles[50]},${Math.round((ios + bytes / 131072) / seconds)}`,
    );
  }
});
