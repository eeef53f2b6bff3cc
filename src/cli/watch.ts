// `diskprobe watch`: the agent's watch and monitor on their own, with no config, no root and no state.

import { realpathSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { LOOK_MS } from '../agent/disks/watch.ts';
import { discoverNames } from '../host/discover.ts';
import { Sysfs } from '../host/sysfs.ts';
import { UsageError } from '../util/errors.ts';
import { suggest } from '../util/problems.ts';
import { drawEvent, drawScreen, type WatchEvent, type WatchedRow } from '../views/terminal/watch.ts';
import { WatchedHost } from './watched-host.ts';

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
  const uncounted = sysfs.whyUncounted(disk);
  if (uncounted) throw new UsageError(`watch: ${uncounted}`);
  return disk;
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

  const host = new WatchedHost(sysfs);
  const print = printerFor(options);
  print([], host.use(wanted(), Date.now()), Date.now());
  let looks = 0;
  setInterval(() => {
    const time = Date.now();
    const { rows, events } = host.look(time);
    if (++looks % SCAN_LOOKS === 0) events.push(...host.use(wanted(), time));
    print(rows, events, time);
  }, LOOK_MS);
}
