// The metrics that are of a disk alone, whatever its targets and tasks.

import { counter, gauge, type Metric } from '../../model/metric.ts';
import { significant } from '../../util/format.ts';
import type { ShownDisk } from '../health/disks.ts';

const stallsOf = ({ judged }: ShownDisk) => (judged?.watch?.isCounting ? judged.watch.stalls : undefined);

export const HEALTH_METRICS: Metric<ShownDisk>[] = [
  gauge(
    'disk_health',
    [],
    '0 well or being learnt, 1 worth a warning, 2 worth a page: slow, stalled, stuck, corrupt or giving I/O errors.',
    ({ level }, put) => put(level),
  ),
  counter('stalls_total', [], 'Stops of 2 s or more in which I/O waited and none completed.', (disk, put) =>
    put(stallsOf(disk)?.count),
  ),
  counter('stalled_seconds_total', [], 'Their length. It grows while a stall lasts.', (disk, put) => {
    const stalls = stallsOf(disk);
    put(stalls && significant(stalls.seconds, 6));
  }),
];
