// The traffic detector again, on ten-second periods. It finds a gross slowdown within a minute, and nothing slighter.

import type { Detector } from '../detector.ts';
import { emptyFit, learnTraffic, type TrafficFit } from '../usual/traffic-fit.ts';
import { readTraffic, type TrafficReading } from '../usual/traffic-reading.ts';
import { describeTraffic, judgeTraffic, traffic } from './traffic.ts';

/** Five minutes. Ten short periods would be too little to know a disk's bursts by. */
const WARM_UP_PERIODS = 30;
/** The limit of a disk with no noise: about twice that of the long periods. */
const LOWEST_LIMIT = 3;
/** However noisy a disk is, this many times the expected is slow. */
const HIGHEST_LIMIT = 10;
/** Short periods have wilder outliers than their spread suggests, so noise counts for more. */
const NOISE_POWER = 1.5;

export const sudden: Detector<'short-traffic', TrafficReading, TrafficFit> = {
  name: 'sudden',
  symptom: 'traffic',
  reads: 'short-traffic',
  pagesFrom: traffic.pagesFrom,
  // Half a minute of slowness is a warning, and about two minutes a page.
  pageWeight: 0.25,
  // It is for slowness that goes on. What comes and goes is left to the long periods.
  fadesAfter: 1,
  // One minute.
  clearsAfter: 6,

  read: readTraffic,
  start: emptyFit,
  judge(fit, reading) {
    if (fit.samples < WARM_UP_PERIODS) return undefined;
    return judgeTraffic(fit, reading, (noise) => Math.min(HIGHEST_LIMIT, LOWEST_LIMIT * noise ** NOISE_POWER));
  },
  learn: learnTraffic,
  describe: describeTraffic,
};
