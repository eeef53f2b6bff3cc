// The time that a disk spends on each read of a probe, against the most that any healthy disk does.

import { countersOf } from '../../model/counters.ts';
import { percentileOf } from '../../model/latency.ts';
import type { Detector } from '../detector.ts';
import type { Nature, TrafficWindow } from '../samples.ts';
import { ABSOLUTE_PAGES_FROM, type AbsoluteDetail, describeWork, judgeWork } from '../usual/any-disk.ts';
import { hostSeconds, isHeldUp } from '../usual/other-load.ts';

/** Probes are rare, and nothing else disturbs what they measure, so two gross ones are enough. */
const WEIGHT = 1.5;
const NO_LOAD = { usualOtherOps: 0 };

/** One second of all that the disk did during the run. */
interface ProbeWork extends TrafficWindow {
  busySeconds: number;
  nature: Nature;
}

export const absoluteProbe: Detector<'probe', ProbeWork, object, AbsoluteDetail> = {
  name: 'absolute-probe',
  symptom: 'absolute',
  reads: 'probe',
  pagesFrom: ABSOLUTE_PAGES_FROM,
  fadesAfter: 1,
  clearsAfter: 3,

  read(sample) {
    const { op, own, nature, bins, otherOps, otherBytes = 0, otherWrites = 0, otherSeconds = 0 } = sample;
    // The bins leave out a read that had to wake the disk.
    const median = bins && percentileOf(bins, 50);
    if (op !== 'read' || !own || !nature || !median || isHeldUp(NO_LOAD, { otherOps, discards: sample.discards }))
      return undefined;

    const writtenBytes = otherOps > 0 ? (otherBytes * otherWrites) / otherOps : 0;
    const inFlight = own.iops * Math.max(0, median - hostSeconds(NO_LOAD, sample));
    const counters = countersOf({
      read: {
        ios: own.iops + Math.max(0, otherOps - otherWrites),
        bytes: own.bytes + otherBytes - writtenBytes,
        seconds: inFlight,
      },
      write: { ios: otherWrites, bytes: writtenBytes, seconds: otherOps * otherSeconds },
      flush: { ios: sample.flushes?.iops ?? 0, bytes: 0, seconds: 0 },
    });
    return { counters, seconds: 1, busySeconds: Math.min(1, inFlight), nature };
  },
  start: () => ({}),
  judge: (_usual, work) => judgeWork(work, work.busySeconds, work.nature, WEIGHT),
  learn() {},
  describe: describeWork,
};
