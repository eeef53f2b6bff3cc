// A made-up host's history, as node_exporter's series and as a CSV of the same counters.

const NAMES = {
  ios: 'reads_completed_total',
  bytes: 'read_bytes_total',
  seconds: 'read_time_seconds_total',
  writes: 'writes_completed_total',
  written: 'written_bytes_total',
  writeSeconds: 'write_time_seconds_total',
  busy: 'io_time_seconds_total',
  inFlight: 'io_now',
};
const UNUSED = [
  ...['discards_completed_total', 'discarded_sectors_total', 'discard_time_seconds_total'],
  ...['flush_requests_total', 'flush_requests_time_seconds_total'],
];
const ZERO = { ios: 0, bytes: 0, seconds: 0, writes: 0, written: 0, writeSeconds: 0, busy: 0 };

/** One scrape a minute of each disk. `disks` give each one's load by the minute. */
export function history({ minutes, end, disks, rebootAt, isDown = () => false }) {
  const timeOf = (minute) => end - (minutes - minute) * 60;
  return Object.entries(disks).map(([device, loadAt]) => {
    let totals = ZERO;
    const scrapes = Array.from({ length: minutes }, (_, minute) => {
      const { iops, writeIops = 0, ms = 0, inFlight = 0, serial } = loadAt(minute);
      const before = minute === rebootAt ? ZERO : totals;
      const [ios, seconds] = [iops * 60, (iops * 60 * ms) / 1000];
      const [writes, writeSeconds] = [writeIops * 60, (writeIops * 60 * ms) / 1000];
      const busy = inFlight ? 60 : Math.min(60, seconds + writeSeconds);
      const change = { ios, bytes: ios * 4096, seconds, writes, written: writes * 8192, writeSeconds, busy };
      totals = Object.fromEntries(Object.entries(change).map(([key, amount]) => [key, before[key] + amount]));
      const hasRow = minute > 0 && !isDown(minute - 1);
      return (
        !isDown(minute) && { time: timeOf(minute), totals: { ...totals, inFlight }, change: hasRow && change, serial }
      );
    });
    return { device, scrapes: scrapes.filter(Boolean) };
  });
}

/** The kernel counts whole milliseconds. */
const counted = (figure) => Number(figure.toFixed(3));

/** `sources` are pairs of labels and a history. `isWhole` adds the series that stay at 0. */
export function* openMetricsOf(sources, isWhole = false) {
  for (const [labels, disks] of sources) {
    const own = Object.entries(labels).map(([name, value]) => `${name}="${value}"`);
    for (const { device, scrapes } of disks) {
      const series = (name, more = '') => `node_disk_${name}{${own},device="${device}"${more}}`;
      for (const [key, name] of Object.entries(NAMES))
        for (const { time, totals } of scrapes) yield `${series(name)} ${counted(totals[key])} ${time}`;
      for (const name of isWhole ? UNUSED : []) for (const { time } of scrapes) yield `${series(name)} 0 ${time}`;
      for (const { time, serial } of scrapes) if (serial) yield `${series('info', `,serial="${serial}"`)} 1 ${time}`;
    }
  }
}

export function csvOf(host, disks) {
  const head =
    'disk,unix_time,seconds,read_ios,read_bytes,read_seconds,write_ios,write_bytes,write_seconds,busy_seconds,in_flight,host';
  const rowOf = (device, { time, change, totals }) =>
    [device, time, 60, ...Object.values(change).map(counted), totals.inFlight, host].join();
  const rows = disks.flatMap(({ device, scrapes }) =>
    scrapes.filter(({ change }) => change).map((one) => rowOf(device, one)),
  );
  return [head, ...rows].join('\n');
}
