// The recordings among the files that `report` is given. A disk goes on from one file to the next.

import { isStackedName } from '../model/disk-class.ts';
import { groupBy, sum } from '../util/data.ts';
import { formatTime } from '../util/format.ts';
import type { Input } from '../util/input.ts';
import { Paste } from '../util/paste/paste.ts';
import { inPieces, isBrief } from './brief.ts';
import { RECORDING_LANDMARK, RecordingReader } from './read.ts';
import type { RecordedDisk } from './recorded-disk.ts';
import { HostReplay } from './replay.ts';
import type { RecordingOptions, Row, RowSink } from './row.ts';
import { BlockShelf, RowStore } from './row-store.ts';
import { isSysstatJson, readSysstatJson, streamSysstatJson } from './sysstat-json.ts';

const QUOTED_CHARS = 80;
/** Each takes a few tens of KiB. */
const MOST_DISKS = 5000;
const NO_LATENCY = 'it has no latencies of disks; record with "iostat -xt 10", or print them with "sar -d -p"';
const NO_ROWS = 'it has a heading, but no rows under it';

/** Such as sda1 of sda, and nvme0n1p1 of nvme0n1. */
const wholeDiskOf = (device: string) => /^(.*(?:sd|vd|hd)[a-z]+)\d+$|^(.*\d)p\d+$/.exec(device)?.slice(1).join('');

/** sysstat prints such rows when a counter goes back. No disk does a hundred million requests a second. */
const isOverflow = ({ counters, seconds }: Row) =>
  seconds > 0 && (counters.ios > 1e8 * seconds || counters.busySeconds > 100 * seconds);

function replayHost(host: string, all: RowStore[], restarts: number[] = []): RecordedDisk[] {
  // A disk is judged as a whole where the recording has it.
  const devices = new Set(all.map(({ device }) => device));
  const stores = all.filter(({ device }) => !devices.has(wholeDiskOf(device) ?? ''));
  const isShort = stores.every(({ timed }) => isBrief(timed.rows, timed.seconds));
  const rows = isShort ? inPieces(stores.map((store) => [...store.rows(true)])) : stores.map((store) => store.rows());

  // With no disk in the recording, the devices on top of them must stand in.
  const hasDisks = stores.some(({ device }) => !isStackedName(device));
  return new HostReplay(host, (device) => (hasDisks || device.startsWith('md') ? {} : { isStacked: false }))
    .takeAll(rows)
    .results(restarts);
}

export class Recordings {
  private readonly shelf = new BlockShelf();
  private readonly stores = new Map<string, RowStore>();
  private readonly restarts = new Map<string, number[]>();

  constructor(
    private readonly options: RecordingOptions,
    private readonly warnings: string[],
  ) {}

  readText(input: Input): void {
    this.readInto(input.name, (sink) => {
      const paste = new Paste(RECORDING_LANDMARK, (source) => new RecordingReader(source, sink, this.options));
      const readers = [...paste.readAll(input).values()];
      for (const reader of readers) reader.end();
      if (!readers.some(({ foundLatency }) => foundLatency)) throw new Error(NO_LATENCY);
    });
  }

  readJsonFile(input: Input): void {
    this.readInto(input.name, (sink) => streamSysstatJson(input, sink, this.options), NO_LATENCY);
  }

  /** False for a document that is no recording. */
  readJson(name: string, document: unknown): boolean {
    if (!isSysstatJson(document)) return false;
    this.readInto(name, (sink) => readSysstatJson(document, sink, this.options), NO_LATENCY);
    return true;
  }

  results(): RecordedDisk[] {
    const stores = [...this.stores.values()];
    const disks = [...groupBy(stores, ({ host }) => host)].flatMap(([host, own]) =>
      replayHost(host, own, this.restarts.get(host)),
    );
    this.shelf.close();

    const repeated = sum(stores.map((store) => store.repeated));
    if (repeated > 0) this.warnings.push(`${repeated} row(s) repeat a time that others cover, and were left out`);
    return disks;
  }

  private storeOf({ host, device }: Row): RowStore {
    const key = `${host} ${device}`;
    const known = this.stores.get(key);
    if (known) return known;
    if (this.stores.size >= MOST_DISKS) throw new Error(`it has more than the limit of ${MOST_DISKS} disks; split it`);

    const store = new RowStore(host, device, this.shelf);
    this.stores.set(key, store);
    return store;
  }

  private moveTimes(host: string, milliseconds: number): void {
    for (const store of this.stores.values()) if (store.host === host) store.moveTimes(milliseconds);
  }

  private readInto(name: string, read: (sink: RowSink) => void, whyEmpty = NO_ROWS): void {
    const counts = { rows: 0, rejected: 0 };
    const warnings = new Set<string>();
    let firstRejected: string | undefined;
    const reject = (line: string) => {
      counts.rejected++;
      firstRejected ??= line.slice(0, QUOTED_CHARS);
    };

    read({
      add: (row) => {
        if (isOverflow(row)) return reject(`that of ${row.device} at ${formatTime(row.time)}, whose figures cannot be`);
        counts.rows++;
        if (row.seconds > 0) this.storeOf(row).add(row);
      },
      restart: (host, time) => this.restarts.set(host, [...(this.restarts.get(host) ?? []), time]),
      moveTimes: (host, milliseconds) => this.moveTimes(host, milliseconds),
      reject,
      warn: (warning) => warnings.add(warning),
    });

    for (const store of this.stores.values()) store.endBlock();

    const rejection = `${counts.rejected} row(s) could not be read, and were left out; the first is "${firstRejected}"`;
    if (counts.rows === 0) throw new Error(counts.rejected > 0 ? rejection : whyEmpty);
    if (counts.rejected > 0) warnings.add(rejection);
    this.warnings.push(...[...warnings].map((warning) => `${name}: ${warning}`));
  }
}
