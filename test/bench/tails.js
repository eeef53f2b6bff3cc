// How soon the shipped trace windows find a new tail in applications' I/O, at their real timings.
import { application, modelDisk, startFleet } from '../rigs/model-disk.js';
import { sleep } from '../rigs/sandbox.js';
import { show } from './measure.js';

const [HEALTHY_SECONDS, FAULT_SECONDS, STEP_SECONDS] = [900, 600, 5];
const IN_WRITES = { tails: { write: { share: 0.005, ms: 200 } } };
const WRITER = { rw: 'randwrite', rate_iops: 100 };
const SCENES = {
  '0.5% of writes at 200 ms': { load: WRITER, fault: IN_WRITES },
  '3% of flushes at 60 ms': {
    load: { rw: 'randwrite', ioengine: 'psync', fdatasync: 1, rate_iops: 30 },
    fault: { tails: { flush: { share: 0.03, ms: 60 } } },
  },
  'a disk that has always had that tail': { load: WRITER, nature: IN_WRITES },
};

export default async function (box) {
  const scenes = [];
  for (const [name, scene] of Object.entries(SCENES)) {
    const disk = await modelDisk(box, scene.nature);
    application(box, disk, scene.load);
    scenes.push({ ...scene, name, disk });
  }
  const { agent } = await startFleet(
    box,
    scenes.map(({ disk }) => disk),
  );

  const began = Date.now();
  for (let at = 0; at < HEALTHY_SECONDS + FAULT_SECONDS; at = (Date.now() - began) / 1000) {
    const { disks } = await agent.get('disks');
    for (const scene of scenes) {
      if (at >= HEALTHY_SECONDS) scene.disk.behave(scene.fault);
      const { level, reason } = disks.find(({ device }) => device === scene.disk.name);
      if (level > 0) scene.found ??= { after: Math.round(at - HEALTHY_SECONDS), reason };
    }
    await sleep(STEP_SECONDS);
  }
  for (const { name, fault, found } of scenes) {
    const figure = found ? `after ${found.after} s: ${found.reason}` : 'not flagged';
    show(name, figure, fault ? `${FAULT_SECONDS} s` : 'not flagged', fault ? found?.after >= 0 : !found);
  }
}
