// A made-up host's history, as node_exporter's series and as a CSV of the same counters.

const NAMES = {
  ios: 'reads_completed_total',
  bytes: 'read_bytes_total',
  seconds: 'read_time_seconds_total',
  busy: 'io_time_seconds_total',
  inFlight: 'io_now',
};
const ZERO = { ios: 0, bytes: 0, seconds: 0, busy: 0 };

/** One scrape a minute of each disk. `disks` give each one's load by the minute. */
export function history({ minutes, end, disks, rebootAt, isDown = () => false }) {
  const timeOf = (minute) => end - (minutes - minute) * 60;
  return Object.entries(disks).map(([device, loadAt]) => {
    let totals = ZERO;
    const scrapes = Array.from({ length: minutes }, (_, minute) => {
      const { iops, ms = 0, inFlight = 0, serial } = loadAt(minute);
      const before = minute === rebootAt ? ZERO : totals;
      const [ios, seconds] = [iops * 60, (iops * 60 * ms) / 1000];
      const change = { ios, bytes: ios * 4096, seconds, busy: inFlight ? 60 : Math.min(60, seconds) };
      totals = Object.fromEntries(Object.entries(change).map(([key, amount]) => [key, before[key] + amount]));
      const hasRow = minute > 0 && !isDown(minute - 1);
      return (
        !isDown(minute) && { time: timeOf(minute), totals: { ...totals, inFlight }, change: hasRow && change, serial }
      );
    });
    return { device, scrapes: scrapes.filter(Boolean) };
  });
}

/** `sources` are pairs of labels and a history. */
export function* openMetricsOf(sources) {
  for (const [labels, disks] of sources) {
    const own = Object.entries(labels).map(([name, value]) => `${name}="${value}"`);
    for (const { device, scrapes } of disks) {
      const series = (name, more = '') => `node_disk_${name}{${own},device="${device}"${more}}`;
      for (const [key, name] of Object.entries(NAMES))
        for (const { time, totals } of scrapes) yield `${series(name)} ${totals[key]} ${time}`;
      for (const { time, serial } of scrapes) if (serial) yield `${series('info', `,serial="${serial}"`)} 1 ${time}`;
    }
  }
}

export function csvOf(host, disks) {
  const head =
    'disk,unix_time,seconds,read_ios,read_bytes,read_seconds,write_ios,write_bytes,write_seconds,busy_seconds,in_flight,host';
  const rowOf = (device, { time, change, totals }) =>
    [device, time, 60, change.ios, change.bytes, change.seconds, 0, 0, 0, change.busy, totals.inFlight, host].join();
  const rows = disks.flatMap(({ device, scrapes }) =>
    scrapes.filter(({ change }) => change).map((one) => rowOf(device, one)),
  );
  return [head, ...rows].join('\n');
}
