// What an application that runs flat out loses to the agent, with config/fleet.yml as shipped.
import { countersOf, loopDisk } from '../rigs/disks.js';
import { application, startFleet } from '../rigs/model-disk.js';
import { sleep } from '../rigs/sandbox.js';
import { mean, round, show } from './measure.js';

const SECONDS = Number(process.env.SECONDS ?? 600);
const STEP_SECONDS = 0.1;
/** A disk's speed drifts by far more than 1%, so each spell of the agent's work is held against the time around it. */
const AROUND_STEPS = 30;

/** The application only writes, so the kernel's count of writes is its own. */
async function follow(box, disk) {
  const steps = [];
  let [writes, time] = [countersOf(disk).writes, performance.now()];
  for (const end = time + SECONDS * 1000; time < end; ) {
    await sleep(STEP_SECONDS);
    const isAtWork = box.processes().length > 2;
    const [before, then] = [writes, time];
    [writes, time] = [countersOf(disk).writes, performance.now()];
    steps.push({ writes: writes - before, seconds: (time - then) / 1000, isAtWork });
  }
  // A process may have come or gone within a step.
  return steps.map((step, at) => ({ ...step, isAtWork: [-1, 0, 1].some((by) => steps[at + by]?.isAtWork) }));
}

const totalOf = (steps, key) => mean(steps.map((step) => step[key])) * steps.length;

export default async function (box) {
  const disk = loopDisk(box, { mebibytes: 256 });
  await startFleet(box, [disk]);
  application(box, disk, { rw: 'randwrite', iodepth: 16 });
  await sleep(10);

  const steps = await follow(box, disk);
  const lostIn = (step, at) => {
    const around = steps.slice(Math.max(0, at - AROUND_STEPS), at + AROUND_STEPS).filter(({ isAtWork }) => !isAtWork);
    const iops = totalOf(around, 'writes') / totalOf(around, 'seconds');
    return step.isAtWork && around.length > 0 ? iops * step.seconds - step.writes : 0;
  };
  const lost = mean(steps.map(lostIn)) * steps.length;
  const [writes, seconds] = [totalOf(steps, 'writes'), totalOf(steps, 'seconds')];
  const atWork =
    totalOf(
      steps.filter(({ isAtWork }) => isAtWork),
      'seconds',
    ) / seconds;

  show('the application', `${Math.round(writes / seconds)} IOPS`);
  show('the time in which a probe or a window ran', `${round(atWork * 100)}%`);
  show('IOPS that it lost to them', `${round((100 * lost) / (writes + lost))}%`, '1%', lost / (writes + lost) < 0.01);
}
