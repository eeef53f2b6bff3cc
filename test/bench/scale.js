// Whether the agent's cost grows faster than the disks, and its probes keep their schedule, on a host of 240.
import { withSandbox } from '../rigs/sandbox.js';
import { pssMiB, round, show } from './measure.js';
import { coreShare, PROBE_PERIOD_SECONDS, shippedAgent, steadystateShare } from './shipped.js';

const [FEW, MANY] = [24, 240];
/** More would take a small machine's CPUs, for the loop devices alone. */
const IOPS = 20;
const PERIODS = Number(process.env.PERIODS ?? 2);

async function skippedRuns(agent, before = '') {
  const { runs, next } = await agent.get(`runs?task=read-latency&outcome=skipped&limit=200${before}`);
  return next ? [...runs, ...(await skippedRuns(agent, `&before=${next}`))] : runs;
}

/** A turn that comes while a disk still waits for its run at start is skipped, and that run serves for it. */
async function showSchedule(agent) {
  const metrics = await agent.metrics();
  const start = metrics.value('process_start_time_seconds');
  const periodOf = (time) => Math.ceil((time / 1000 - start) / PROBE_PERIOD_SECONDS);

  const successes = metrics.all('runs_total', { task: 'read-latency', outcome: 'success' });
  const fewest = Math.min(...successes.map(({ value }) => value));
  // The newest round may still be under way.
  const due = periodOf(Date.now()) - 2;
  show('the fewest probes of any disk', `${fewest}, of ${due} that must have ended`, 'all', fewest >= due);

  const skipped = metrics
    .all('runs_skipped_total', { task: 'read-latency' })
    .reduce((sum, { value }) => sum + value, 0);
  const stored = await skippedRuns(agent);
  const isAtStart = (run) => run.skip_reason === 'overlap' && periodOf(Date.parse(run.started_at)) === 1;
  const areAllAtStart = stored.length >= skipped && stored.every(isAtStart);
  const when = areAllAtStart ? 'none after the runs at start' : 'some after the runs at start';
  show('probes that were skipped', `${skipped}; ${when}`, 'none after them', areAllAtStart);
}

async function measure(box, count) {
  const { agent } = await shippedAgent(box, count, IOPS);
  const steadystate = steadystateShare(box);
  const share = steadystate + (await coreShare(box, PERIODS));
  show(
    `${count} disks at ${IOPS} IOPS`,
    `${round(share * 100)}% of a core, ${round(pssMiB(box.processes()))} MiB (PSS)`,
  );
  show('of that, the steadystate runs', `at most ${round(steadystate * 100)}%`);
  await showSchedule(agent);
  return share / count;
}

export default async function () {
  const few = await withSandbox((box) => measure(box, FEW));
  const many = await withSandbox((box) => measure(box, MANY));
  show(`CPU for each disk, at ${MANY} against ${FEW}`, `${round(many / few)}×`, '1×', many <= few);
}
