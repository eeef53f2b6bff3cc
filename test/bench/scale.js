// Whether the agent's cost grows faster than the disks, and its probes keep their schedule, on a host of 240.
import { withSandbox } from '../rigs/sandbox.js';
import { pssMiB, round, show } from './measure.js';
import { coreShare, PROBE_PERIOD_SECONDS, shippedAgent, steadystateShare } from './shipped.js';

const [FEW, MANY] = [24, 240];
/** More would take a small machine's CPUs, for the loop devices alone. */
const IOPS = 20;
const PERIODS = Number(process.env.PERIODS ?? 2);

async function measure(box, count) {
  const began = Date.now();
  const { agent } = await shippedAgent(box, count, IOPS);
  const steadystate = steadystateShare(box);
  const share = steadystate + (await coreShare(box, PERIODS));

  const metrics = await agent.metrics();
  const valuesOf = (name, labels) => metrics.all(name, { task: 'read-latency', ...labels }).map(({ value }) => value);
  const runs = Math.min(...valuesOf('runs_total', { outcome: 'success' }));
  const skips = valuesOf('runs_skipped_total').reduce((a, b) => a + b);
  const due = Math.floor((Date.now() - began) / 1000 / PROBE_PERIOD_SECONDS);
  show(
    `${count} disks at ${IOPS} IOPS`,
    `${round(share * 100)}% of a core, ${round(pssMiB(box.processes()))} MiB (PSS)`,
  );
  show('of that, the steadystate runs', `at most ${round(steadystate * 100)}%`);
  show('the fewest probes of any disk', `${runs} in ${due} periods; ${skips} skipped in all`, 'all', runs >= due);
  return share / count;
}

export default async function () {
  const few = await withSandbox((box) => measure(box, FEW));
  const many = await withSandbox((box) => measure(box, MANY));
  show(`CPU for each disk, at ${MANY} against ${FEW}`, `${round(many / few)}×`, '1×', many <= few);
}
