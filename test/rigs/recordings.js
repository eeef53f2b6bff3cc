// Made-up recordings, laid out as sysstat prints them. Each interval has 100 reads and 50 writes a second, of 8 KiB.
import { readSaved } from '../../src/report/read.ts';

export const START = Date.parse('2026-03-14T23:00:00Z');
export const IOPS = 150;

const pad = (number) => String(number).padStart(2, '0');
const iso = (time) => new Date(time).toISOString();
const columns = (cells) => cells.map((cell) => String(cell).padStart(9)).join(' ');

export const CLOCKS = {
  24: (time) => iso(time).slice(11, 19),
  12: (time) => {
    const hour = new Date(time).getUTCHours();
    return `${pad(hour % 12 || 12)}${iso(time).slice(13, 19)} ${hour < 12 ? 'AM' : 'PM'}`;
  },
  japanese: (time) => iso(time).replace(/.*T(..):(..):(..).*/, '$1時$2分$3秒'),
};

export const dateAs = (layout) => (time) => iso(time).replace(/(..)(..)-(..)-(..).*/, layout);
const US = dateAs('$3/$4/$2');

/** The latency, in milliseconds, is 10 times as long from the interval `slowFrom` on. */
function intervals({ count = 60, seconds = 120, slowFrom = 40, start = START }) {
  return Array.from({ length: count }, (_, index) => ({
    time: start + (index + 1) * seconds * 1000,
    ms: index < slowFrom ? 0.5 : 5,
    busy: index < slowFrom ? 7.5 : 75,
  }));
}

const IOSTAT_LAYOUTS = {
  9: {
    head: 'Device:  rrqm/s wrqm/s r/s w/s rsec/s wsec/s avgrq-sz avgqu-sz await svctm %util',
    cells: (ms, busy) => [0, 0, 100, 50, 1600, 800, 16, 0.1, ms, 0.5, busy],
  },
  10: {
    head: 'Device:  rrqm/s wrqm/s r/s w/s rMB/s wMB/s avgrq-sz avgqu-sz await r_await w_await svctm %util',
    cells: (ms, busy) => [0, 0, 100, 50, 0.78, 0.39, 16, 0.1, ms, ms, ms, 0.5, busy],
  },
  12: {
    head: 'Device r/s rkB/s rrqm/s %rrqm r_await rareq-sz w/s wkB/s wrqm/s %wrqm w_await wareq-sz f/s f_await aqu-sz %util',
    cells: (ms, busy) => [100, 800, 0, 0, ms, 8, 50, 400, 0, 0, ms, 8, 0, 0, 0.1, busy],
  },
};

const fixed = (cells, point) => cells.map((cell) => cell.toFixed(2).replace('.', point));
const banner = (host, date, { start = START }) => `Linux 5.15.0-1 (${host}) \t${date(start)} \t_x86_64_\t(4 CPU)\n`;

/** `stamp` is the line before each report, if any. */
export function iostatText({ version = 12, host = 'db1', date = US, clock = CLOCKS[24], point = '.', ...more } = {}) {
  const { head, cells } = IOSTAT_LAYOUTS[version];
  const { stamp = (time) => `${date(time)} ${clock(time)}` } = more;
  const [name, ...heads] = head.split(/ +/);
  const report = ({ time, ms, busy }) => [
    stamp(time),
    'avg-cpu:  %user   %nice %system %iowait  %steal   %idle',
    `       ${columns(fixed([1, 0, 1, 0, 0, 98], point))}\n`,
    `${name.padEnd(12)}${columns(heads)}`,
    ...['sda', 'dm-0'].map((device) => `${device.padEnd(12)}${columns(fixed(cells(ms, busy), point))}`),
    '',
  ];
  const sinceBoot = { time: more.start ?? START, ms: 99, busy: 1 };
  return [banner(host, date, more), ...[sinceBoot, ...intervals(more)].flatMap(report)].join('\n');
}

/** With a section before and after the disks', each with its averages. */
export function sarText({
  host = 'db1',
  date = US,
  clock = CLOCKS[24],
  point = '.',
  average = 'Average:',
  ...more
} = {}) {
  const section = (heads, name, cellsOf) => [
    `${clock(more.start ?? START)}  ${columns(heads.split(' '))}`,
    ...intervals(more).map((one) => `${clock(one.time)}  ${columns([name, ...fixed(cellsOf(one), point)])}`),
    `${average}  ${columns([name, ...fixed(cellsOf({ ms: 1, busy: 1 }), point)])}\n`,
  ];
  return [
    banner(host, date, more),
    ...section('CPU %user %nice %system %iowait %steal %idle', 'all', () => [1, 0, 1, 0, 0, 98]),
    ...section('DEV tps rkB/s wkB/s dkB/s areq-sz aqu-sz await %util', 'sda', ({ ms, busy }) => [
      150,
      800,
      400,
      0,
      8,
      0.1,
      ms,
      busy,
    ]),
    ...section('IFACE rxpck/s txpck/s rxkB/s txkB/s rxcmp/s txcmp/s rxmcst/s %ifutil', 'eth0', () => [
      9, 9, 9, 9, 0, 0, 0, 0,
    ]),
  ].join('\n');
}

export function sadfText({
  host = 'db1',
  point = '.',
  stamp = (time) => `${iso(time).slice(0, 19).replace('T', ' ')} UTC`,
  ...more
} = {}) {
  const row = ({ time, ms, busy }) => [
    host,
    120,
    stamp(time),
    'sda',
    ...fixed([150, 1600, 800, 16, 0.1, ms, 0.5, busy], point),
  ];
  const head = '# hostname;interval;timestamp;DEV;tps;rd_sec/s;wr_sec/s;avgrq-sz;avgqu-sz;await;svctm;%util';
  return `${[head, ...intervals(more).map((one) => row(one).join(';'))].join('\n')}\n`;
}

export function csvText(more = {}) {
  const row = ({ time, ms, busy }) => [
    'sda',
    time / 1000,
    120,
    12_000,
    98_304_000,
    12 * ms,
    6000,
    49_152_000,
    6 * ms,
    busy * 1.2,
  ];
  const head =
    'disk,unix_time,seconds,read_ios,read_bytes,read_seconds,write_ios,write_bytes,write_seconds,busy_seconds';
  return `${[head, ...intervals(more).map((one) => row(one).join(','))].join('\n')}\n`;
}

/** What `report` makes of the text or texts. */
export function judged(box, texts, options) {
  const files = [texts].flat().map((text, index) => box.write(`recording-${index}`, text));
  const { traffic, warnings, failures } = readSaved(files, options);
  const disks = traffic?.disks.map(({ latencies: _charted, ...disk }) => disk) ?? [];
  return { disks, sda: disks.find(({ device }) => device === 'sda'), messages: [...warnings, ...failures] };
}
