// An agent in this process whose disks are simulated: each replays real run records. Everything
// from the record on (baselines, history, metrics, HTTP) is the product's own code.
import { pino } from 'pino';
import { Agent } from '../../src/agent/agent.ts';
import { loadConfig } from '../../src/config/load.ts';
import { mergeJobs } from '../../src/parts/fio/combine.ts';
import { diskprobe } from '../rigs/sandbox.js';

/** One real record for each of the default probes. */
export async function recordDefaults(box) {
  const records = {};
  for (const { name } of loadConfig({}).tasks) {
    [records[name]] = JSON.parse(
      (await diskprobe(['run', name, '--state-dir', box.path('recorded'), '--json'])).stdout,
    );
  }
  return records;
}

export function simulatedAgent(box, records, disks) {
  const defaults = loadConfig({ stateDir: box.path('simulated') });
  const targets = Array.from({ length: disks }, (_, n) => ({ ...defaults.targets[0], name: `disk-${n}` }));
  const tasks = defaults.tasks.map((task) => ({
    ...task,
    targets: targets.map((target) => ({ target, fio: task.targets[0].fio })),
  }));
  const agent = new Agent(
    { ...defaults, targets, tasks },
    { sysfs: '/sys', procfs: '/proc' },
    pino({ enabled: false }),
  );
  for (const [n, site] of agent.inventory.set(targets).entries()) {
    const device = `nvme${n}n1`;
    site.settle({
      device,
      disks: [
        {
          device,
          id: `eui.${n}`,
          model: 'Simulated 3.84TB',
          serial: `S6PX${n}`,
          wwn: `eui.0025388${n}`,
          firmware: '1.0',
          rotational: false,
          size_bytes: 4e12,
        },
      ],
    });
  }
  agent.syncProbes();
  agent.timetable.set(tasks);
  agent.ready = true;
  box.defer(() => agent.timetable.set([]));
  for (const probe of agent.probes) {
    const record = records[probe.task.name];
    const jobs = mergeJobs(record.fio.jobs);
    const samples = Object.entries(jobs[0].ops)
      .filter(([op]) => probe.exports(op))
      .map(([op, { latency }]) => ({ fio_job: jobs[0].name, op, seconds: latency.percentiles[50], otherOps: 0 }));
    for (let run = 0; run < 12; run++) {
      probe.hear({ type: 'io', jobs, underLoad: false });
      agent.stores.baselines.observe(probe.identity, samples, Date.now());
      probe.count(record);
    }
    probe.series = agent.stores.baselines.seriesOf(probe.identity);
  }
  return agent;
}
