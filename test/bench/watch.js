// How soon the real agent, with config/fleet.yml and its schedules as shipped, flags model disks under a light application.
import { application, modelDisk, startFleet } from '../rigs/model-disk.js';
import { sleep } from '../rigs/sandbox.js';
import { round, show } from './measure.js';

const HEALTHY_SECONDS = 600;
const FAULTY_SECONDS = 300;
const MIXED = { rw: 'randrw', rate_iops: 25 };
const SYNCING = { rw: 'randwrite', rate_iops: 20, ioengine: 'psync', fdatasync: 1 };
const stops = (seconds, every) => () => ({ stall: { seconds, every, from: Date.now() / 1000 } });

const SCENES = [
  { name: 'a freeze of 9 s every minute', within: 15, fault: stops(9, 60) },
  { name: 'stops of 2 s every 30 s', within: 120, fault: stops(2, 30) },
  { name: 'all I/O at 8×', within: 60, fault: () => ({ times: 8 }) },
  { name: 'writes at 15×', within: 60, fault: () => ({ writeTimes: 15 }) },
  { name: 'flushes at 60×', within: 60, fault: () => ({ flushMs: 60 }), load: SYNCING },
  { name: 'held at 20 IOPS', within: 60, fault: () => ({ iopsCap: 20 }) },
  { name: 'a steady disk', fault: () => ({}) },
];

export default async function watch(box) {
  const disks = [];
  for (const { load = MIXED } of SCENES) {
    disks.push(await modelDisk(box));
    application(box, disks.at(-1), load);
  }
  const { agent } = await startFleet(box, disks);

  /** For each disk, the seconds since the call and its view, twice a second. */
  async function follow(seconds) {
    const began = Date.now();
    const seen = disks.map(() => []);
    for (; Date.now() - began < seconds * 1000; await sleep(0.5)) {
      const views = (await agent.get('disks')).disks;
      const at = (Date.now() - began) / 1000;
      for (const [index, { name }] of disks.entries())
        seen[index].push({ at, ...views.find(({ device }) => device === name) });
    }
    return seen;
  }

  const early = (await follow(HEALTHY_SECONDS)).flat().filter(({ level }) => level > 0);
  show('flags while all were well', String(early.length), '0', early.length === 0);

  for (const [index, { fault }] of SCENES.entries()) disks[index].behave(fault());
  for (const [index, seen] of (await follow(FAULTY_SECONDS)).entries()) {
    const { name, within } = SCENES[index];
    const flagged = seen.find(({ level }) => level > 0);
    if (!within || !flagged) {
      show(name, flagged ? flagged.reason : 'never flagged', within ? `${within} s` : 'never', !within && !flagged);
      continue;
    }
    const paged = seen.find(({ level }) => level === 2);
    const held = seen.every(({ at, level }) => at < flagged.at || level > 0);
    const figures = `flagged after ${round(flagged.at)} s, paged after ${paged ? round(paged.at) : 'over 300'} s, ${held ? 'held' : 'NOT held'}`;
    show(name, figures, `${within} s`, held && flagged.at <= within);
    console.log(`         ${seen.at(-1).reason}`);
  }
}
