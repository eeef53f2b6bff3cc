// blkparse's default text: device, CPU, sequence, time, pid, action, flags, then details by action.
import {
  ACTION,
  Action,
  BYTES,
  DEVICE,
  ERROR,
  FILESYSTEM,
  FLOATS_PER_EVENT,
  FLUSH,
  flagsOf,
  OTHER_DEVICE,
  OTHER_SECTOR,
  PASSTHROUGH,
  PID,
  packDevice,
  SECTOR,
  TIME,
  WRITE,
  withCategory,
} from './event.ts';
import type { EventQueue } from './event-queue.ts';

const MAX_LINE_CHARS = 4096;
const HEADER =
  /^\s*(\d{1,4}),(\d{1,7})\s+(\d{1,5})\s+(\d{1,10})\s+(\d{1,11})\.(\d{9})\s+(\d{1,10})\s+([A-Za-z]{1,2})\s+([A-Z]{1,8})(?:\s+(.*))?$/;
const CODES = new Map<string, number>([
  ['Q', Action.queue],
  ['M', Action.backMerge],
  ['F', Action.frontMerge],
  ['G', Action.getRequest],
  ['S', Action.sleep],
  ['R', Action.requeue],
  ['D', Action.issue],
  ['C', Action.complete],
  ['P', Action.plug],
  ['U', Action.unplug],
  ['T', Action.timerUnplug],
  ['UT', Action.timerUnplug],
  ['I', Action.insert],
  ['X', Action.split],
  ['B', Action.bounce],
  ['A', Action.remap],
]);

/** How each action's details end, so that a line that was wrapped can be told from a whole one. */
const SECTORS = String.raw`\d+(?:\s+[+/]\s+\d+)?`;
const WHOLE_DETAILS = new RegExp(
  String.raw`^(?:(?:${SECTORS}\s+)?(?:\(.*\)\s+)*\[.*\](?:\s+\d+)?|${SECTORS}\s+<-\s+\(\d+,\d+\)\s+\d+)$`,
);
const EVENT_START = /^\s*\d+ ?, ?\d+\s+\d/;
const NO_EVENT = /^\s*(CPU\d|Total |Reads |Read |IO unplugs|Throughput|Events \(|Skips:|Input file)/;

export const isEventLine = (line: string): boolean => HEADER.test(line.slice(0, MAX_LINE_CHARS).trimEnd());

function isWhole(line: string): boolean {
  const [, , , , , , , , letter, , details = ''] = HEADER.exec(line) ?? [];
  return letter !== undefined && (!CODES.has(letter) || WHOLE_DETAILS.test(details));
}

/** The lines of one host. */
export class BlkparseDecoder {
  time = 0;
  fault: string | undefined;
  private queue: EventQueue | undefined;
  /** An event's line whose rest may be in the next. */
  private unfinished: string | undefined;
  private lines = 0;
  /** Events that the sequence numbers lack, and how many blkparse's own summary says that it missed. */
  private gaps = 0;
  private skips: number | undefined;
  private readonly seen = new Set<number>();

  constructor(private readonly openQueue: () => EventQueue) {}

  read(raw: string): void {
    this.lines++;
    const line = raw.slice(0, MAX_LINE_CHARS).trim();
    const { unfinished } = this;
    this.unfinished = undefined;

    if (unfinished !== undefined) {
      // Mail wraps at a space, and a terminal anywhere.
      const goesOn = !EVENT_START.test(line) && !NO_EVENT.test(line);
      const joined = goesOn ? [`${unfinished} ${line}`, unfinished + line].find(isWhole) : undefined;
      if (joined) this.readEvent(joined);
      else this.refuseLine(this.lines - 1);
      if (joined) return;
    }

    if (isWhole(line)) this.readEvent(line);
    else if (EVENT_START.test(line)) this.unfinished = line;
    else this.readSummary(line);
  }

  end(): void {
    if (this.unfinished !== undefined) this.fault ??= 'is truncated: it ends inside a line';

    // The numbers of a filtered listing have gaps too.
    const hasAllActions = [Action.queue, Action.issue, Action.complete].every((code) => this.seen.has(code));
    if (this.queue) this.queue.dropped += (this.skips ?? (hasAllActions ? this.gaps : 0)) - this.gaps;
  }

  private refuseLine(number: number): void {
    this.fault ??= `has lines in an unknown format, not blkparse's default, such as line ${number}; run blkparse without -f`;
  }

  /** Headings, messages and the closing summary are no fault. */
  private readSummary(line: string): void {
    const skipped = /^Skips:\s+[\d,]+\s+forward\s+\(([\d,]+)\s/.exec(line)?.[1];
    if (skipped) this.skips = (this.skips ?? 0) + Number(skipped.replaceAll(',', ''));
  }

  private readEvent(line: string): void {
    const [, major, minor, cpu, sequence, seconds, nanos, pid, letter = '', rwbs = '', details = ''] =
      HEADER.exec(line) ?? [];
    const code = CODES.get(letter);
    if (code === undefined) return;
    this.seen.add(code);

    const [, sector = 0, sign, second = 0] = /^(\d+)(?:\s+([+/])\s+(\d+))?/.exec(details) ?? [];
    const [, fromMajor, fromMinor, fromSector] = /<-\s+\((\d+),(\d+)\)\s+(\d+)/.exec(details) ?? [];
    const open = details.indexOf('[');
    const bracket = open < 0 ? '' : details.slice(open + 1, details.lastIndexOf(']'));
    const ofRequest =
      code === Action.issue || code === Action.complete || code === Action.insert || code === Action.requeue;
    let flags = flagsOf(rwbs);
    // A command has a byte count or a payload where I/O has "sector + length".
    const command =
      ofRequest && sign !== '+' && (/^(\d+\s+)?\([0-9a-f]{2}[\s)]/.test(details) || !(flags & (FLUSH | WRITE)));
    flags |= command ? PASSTHROUGH : FILESYSTEM;

    this.queue ??= this.openQueue();
    const { queue } = this;
    const device = packDevice(Number(major), Number(minor));
    this.time = Number(seconds) * 1e9 + Number(nanos);
    const lane = queue.laneOf(device, Number(cpu));
    // A listing may have been filtered, so a gap in it says nothing about pairing.
    const droppedBefore = queue.dropped;
    queue.follow(lane, Number(sequence) | 0);
    this.gaps += queue.dropped - droppedBefore;
    if (code === Action.queue && bracket !== '') queue.name(Number(pid), bracket.slice(0, 32));
    const { floats, ints, written } = queue.reserve(lane);
    const f = written - FLOATS_PER_EVENT;
    const i = 2 * f;
    floats[f + TIME] = this.time;
    floats[f + SECTOR] = Number(sector);
    floats[f + OTHER_SECTOR] = Number(sign === '/' ? second : (fromSector ?? 0));
    ints[i + BYTES] = sign === '+' ? Number(second) * 512 : sign === '/' ? (Number(second) - Number(sector)) * 512 : 0;
    ints[i + ACTION] = withCategory(code) | flags;
    ints[i + PID] = Number(pid);
    ints[i + DEVICE] = device;
    ints[i + ERROR] = code === Action.complete ? Number(bracket) : 0;
    ints[i + OTHER_DEVICE] = packDevice(Number(fromMajor ?? 0), Number(fromMinor ?? 0));
  }
}
