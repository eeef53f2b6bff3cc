// The metrics that are of a disk alone, whatever its targets and tasks.

import { inferredClass } from '../model/disk-class.ts';
import { counter, gauge, type Metric } from '../model/metric.ts';
import type { ShownDisk } from '../status/disks.ts';
import { significant } from '../util/format.ts';

const stallsOf = ({ known }: ShownDisk) => (known.isCounted ? known.stalls : undefined);

function classOf({ targetDevices, known }: ShownDisk): string | undefined {
  const named = targetDevices.find(({ target }) => target.diskClass)?.target.diskClass;
  const [disk, second] = known.disks;
  if (named || !disk || second) return named;

  const reads = known.health.signals.series.filter(({ probe, op }) => probe && op === 'read');
  const usual = reads.flatMap(({ last }) => last?.baseline_seconds ?? []);
  return inferredClass(disk, usual.length > 0 ? Math.min(...usual) : undefined);
}

/** A disk that is gone has these too. */
export const STATE_METRICS: Metric<ShownDisk>[] = [
  gauge('disk_state', ['state'], 'Always 1: learning, well, overloaded, unknown, warning or page.', ({ state }, put) =>
    put(1, { state }),
  ),
];

export const HEALTH_METRICS: Metric<ShownDisk>[] = [
  gauge(
    'disk_health',
    [],
    '0 no symptom, 1 worth a warning, 2 worth a page: slow, stalled, stuck, corrupt or giving I/O errors.',
    ({ level }, put) => put(level),
  ),
  gauge(
    'disk_class_info',
    ['disk_class'],
    'Its class among peers, where the config names one or its model says too little. Always 1.',
    (disk, put) => {
      const name = classOf(disk);
      if (name) put(1, { disk_class: name });
    },
  ),
  counter(
    'io_errors_total',
    [],
    "Failed requests of other programs. Absent where the kernel's log is closed.",
    ({ failedRequests }, put) => put(failedRequests),
  ),
  counter('stalls_total', [], 'Stops of 2 s or more in which I/O waited and none completed.', (disk, put) =>
    put(stallsOf(disk)?.count),
  ),
  counter('stalled_seconds_total', [], 'Their length. It grows while a stall lasts.', (disk, put) => {
    const stalls = stallsOf(disk);
    put(stalls && significant(stalls.seconds, 6));
  }),
];
