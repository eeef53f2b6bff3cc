// `diskprobe watch`: the agent's watch and judge on their own, with no config, no root and no state.

import { realpathSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { DiskWatch, LOOK_MS } from '../agent/disks/watch.ts';
import { DiskHealth } from '../detect/disk-health.ts';
import { EpisodeLog } from '../detect/episode-log.ts';
import { discoverNames } from '../host/discover.ts';
import { Sysfs } from '../host/sysfs.ts';
import { UsageError } from '../util/errors.ts';
import { suggest } from '../util/problems.ts';
import { drawEvent, drawScreen, eventsOf, rowOf, type WatchEvent, type WatchedRow } from '../views/terminal/watch.ts';

const SHOWN_EVENTS = 8;
/** Disks come and go seldom, so the list is read again once in so many looks. */
const SCAN_LOOKS = 5;
/** Go to the top left, and clear each line as it is drawn and all below the last, so that nothing flickers. */
const redrawn = (lines: string[]) => `\x1b[H${lines.map((line) => `${line}\x1b[K\n`).join('')}\x1b[J`;

interface WatchOptions {
  json?: boolean;
  'path.sysfs': string;
}

/** From "sda", "/dev/sda1" or a link such as /dev/mapper/data. A partition stands for its disk. */
function diskNamed(word: string, sysfs: Sysfs): string {
  let name = word.replace(/^\/dev\//, '').replaceAll('/', '!');
  try {
    if (!sysfs.has(name, 'stat')) name = basename(realpathSync(word));
  } catch {
    // The message below says that it is not there.
  }

  if (!sysfs.has(name, 'stat'))
    throw new UsageError(`watch: "${word}" is no block device; ${suggest(name, sysfs.disks())}`);
  const disk = sysfs.wholeDisk(name);
  if (sysfs.counters(disk)) return disk;
  throw new UsageError(
    `watch: the kernel does not count the I/O of ${disk}; write 1 to /sys/block/${disk}/queue/iostats`,
  );
}

function startWatching(device: string, sysfs: Sysfs) {
  const health = new DiskHealth();
  health.about = { sizeBytes: sysfs.sizeBytes(device), rotational: sysfs.read(device, 'queue/rotational') === '1' };
  return { health, watch: new DiskWatch(device, sysfs, health), log: new EpisodeLog(health) };
}

function printerFor({ json }: WatchOptions): (rows: WatchedRow[], events: WatchEvent[], time: number) => void {
  if (json) return (_rows, events) => events.forEach((event) => void console.log(JSON.stringify(event)));
  if (!process.stdout.isTTY) return (_rows, events) => events.forEach((event) => void console.log(drawEvent(event)));

  let shown: WatchEvent[] = [];
  return (rows, events, time) => {
    shown = [...shown, ...events.filter(({ event }) => event !== 'watching')].slice(-SHOWN_EVENTS);
    const { columns = 80, rows: height = 24 } = process.stdout;
    process.stdout.write(redrawn(drawScreen(rows, shown, time, { width: columns || 80, height: height || 24 })));
  };
}

export function watch(words: string[], options: WatchOptions): void {
  const sysfs = new Sysfs(resolve(options['path.sysfs']));
  const named = [...new Set(words.map((word) => diskNamed(word, sysfs)))];
  const wanted = () =>
    named.length > 0 ? named.filter((name) => sysfs.has(name, 'stat')) : discoverNames(sysfs, undefined);
  if (wanted().length === 0)
    throw new UsageError(`watch: no real disk was found; name one of: ${sysfs.disks().join(', ')}`);

  const disks = new Map<string, ReturnType<typeof startWatching>>();
  const scan = (time: string): WatchEvent[] => {
    const names = wanted();
    const gone = [...disks.keys()].filter((name) => !names.includes(name));
    const come = names.filter((name) => !disks.has(name));
    for (const name of gone) disks.delete(name);
    for (const name of come) disks.set(name, startWatching(name, sysfs));
    return [
      ...gone.map((device) => ({ time, device, event: 'gone' as const, summary: 'the disk is gone' })),
      ...come.map((device) => ({ time, device, event: 'watching' as const, summary: 'learning what is usual' })),
    ];
  };

  const print = printerFor(options);
  print([], scan(new Date().toISOString()), Date.now());
  let looks = 0;
  setInterval(() => {
    const time = Date.now();
    const rows: WatchedRow[] = [];
    const events: WatchEvent[] = [];
    for (const [device, { health, watch: diskWatch, log }] of disks) {
      const look = diskWatch.look(time);
      rows.push(rowOf(device, look, diskWatch, health));
      events.push(...eventsOf(device, look.stall, log.follow(time), time));
    }
    if (++looks % SCAN_LOOKS === 0) events.push(...scan(new Date(time).toISOString()));
    print(rows, events, time);
  }, LOOK_MS);
}
