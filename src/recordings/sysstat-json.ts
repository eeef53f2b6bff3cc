// What `sadf -j` and `iostat -o JSON` print.

import { Clock } from './clock.ts';
import { type Cells, countersIn, hasLatency } from './columns.ts';
import { Intervals } from './intervals.ts';
import type { RecordingOptions, RowSink } from './row.ts';

type Fields = Record<string, unknown>;

const fieldsOf = (value: unknown): Fields => (typeof value === 'object' && value !== null ? (value as Fields) : {});
const listOf = (value: unknown): Fields[] => (Array.isArray(value) ? value.map(fieldsOf) : []);

export const isSysstatJson = (document: unknown): boolean => 'sysstat' in fieldsOf(document);

function disksIn(report: Fields): Map<string, Cells> {
  const disks = listOf(report.disk).filter((disk) => hasLatency(Object.keys(disk)));
  const figuresOf = (disk: Fields) =>
    Object.entries(disk).filter(([, value]) => typeof value === 'number' && value >= 0);
  const nameOf = (disk: Fields) => String(disk['disk-device'] ?? disk.disk_device);
  return new Map(disks.map((disk) => [nameOf(disk), Object.fromEntries(figuresOf(disk)) as Cells]));
}

function readHost(fields: Fields, sink: RowSink, options: RecordingOptions): void {
  const host = String(fields.nodename ?? '');
  const clock = new Clock(options.dateOrder, (milliseconds) => sink.moveTimes(host, milliseconds));
  const intervals = new Intervals(sink, options);
  const origin = clock.timeIn(`${fields.date} 00:00:00`) ?? 0;

  for (const report of listOf(fields.statistics)) {
    const { date, time: timeOfDay, interval } = fieldsOf(report.timestamp);
    const disks = disksIn(report);
    if (typeof interval !== 'number') {
      intervals.addReport(host, disks, clock.timeIn(String(report.timestamp)), origin);
      continue;
    }

    const time = clock.timeIn(`${date} ${timeOfDay}`) ?? 0;
    for (const [device, cells] of disks) {
      sink.add({ host, device, time, seconds: interval, counters: countersIn(cells, interval) });
    }
  }
  if (clock.doubt) sink.warn(clock.doubt);
}

export function readSysstatJson(document: unknown, sink: RowSink, options: RecordingOptions): void {
  for (const host of listOf(fieldsOf(fieldsOf(document).sysstat).hosts)) readHost(host, sink, options);
}
