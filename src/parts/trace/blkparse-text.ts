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

export const isBlkparseText = (head: string): boolean =>
  head.split(/[\r\n]+/).some((line) => HEADER.test(line.slice(0, MAX_LINE_CHARS)));

export class BlkparseDecoder {
  time = 0;
  fault: string | undefined;
  private rest = '';
  private lines = 0;
  /** Events that the sequence numbers lack, and how many blkparse's own summary says that it missed. */
  private gaps = 0;
  private skips: number | undefined;
  private readonly seen = new Set<number>();

  constructor(private readonly queue: EventQueue) {}

  push(text: string): void {
    const lines = (this.rest + text).split(/\r\n?|\n/);
    this.rest = (lines.pop() ?? '').slice(0, MAX_LINE_CHARS);
    for (const line of lines) this.readLine(line.slice(0, MAX_LINE_CHARS).trimEnd());
  }

  end(): void {
    const last = this.rest.trimEnd();
    if (/^\s*\d+,\d/.test(last) && !/\]( \d+)?$|<- \(\d+,\d+\) \d+$/.test(last))
      this.fault ??= 'is truncated: it ends inside a line';
    else this.readLine(last);

    // The numbers of a filtered listing have gaps too.
    const isWhole = [Action.queue, Action.issue, Action.complete].every((code) => this.seen.has(code));
    this.queue.dropped += (this.skips ?? (isWhole ? this.gaps : 0)) - this.gaps;
  }

  private refuseLine(): void {
    this.fault ??= `has lines in an unknown format, not blkparse's default, such as line ${this.lines}; run blkparse without -f`;
  }

  private readLine(line: string): void {
    this.lines++;
    const [, major, minor, cpu, sequence, seconds, nanos, pid, letter = '', rwbs = '', details = ''] =
      HEADER.exec(line) ?? [];
    const code = CODES.get(letter);
    if (code === undefined) {
      // Headings, messages and the closing summary are no fault.
      if (letter === '' && /^\s*\d+,\d+\s/.test(line)) this.refuseLine();
      const skipped = /^Skips: [\d,]+ forward \(([\d,]+) /.exec(line)?.[1];
      if (skipped) this.skips = (this.skips ?? 0) + Number(skipped.replaceAll(',', ''));
      return;
    }
    if (/^\d+(\s+\d+)*$/.test(details) && letter !== 'U') {
      this.refuseLine();
      return;
    }
    this.seen.add(code);

    const [, sector = 0, sign, second = 0] = /^(\d+)(?:\s+([+/])\s+(\d+))?/.exec(details) ?? [];
    const [, fromMajor, fromMinor, fromSector] = /<- \((\d+),(\d+)\) (\d+)/.exec(details) ?? [];
    const open = details.indexOf('[');
    const bracket = open < 0 ? '' : details.slice(open + 1, details.lastIndexOf(']'));
    const ofRequest =
      code === Action.issue || code === Action.complete || code === Action.insert || code === Action.requeue;
    let flags = flagsOf(rwbs);
    // A command has a byte count or a payload where I/O has "sector + length".
    const command =
      ofRequest && sign !== '+' && (/^(\d+ )?\([0-9a-f]{2}[ )]/.test(details) || !(flags & (FLUSH | WRITE)));
    flags |= command ? PASSTHROUGH : FILESYSTEM;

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
