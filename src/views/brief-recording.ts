// What `report` shows of a paste: each disk's figures, worst first, with its verdict.

import { DISK_STATES } from '../model/judgement.ts';
import { orDash, perSecond, type Section, tableBlocks, textBlock } from '../model/sections.ts';
import type { RecordedDisk } from '../recordings/recorded-disk.ts';
import { formatCount, formatSeconds } from '../util/format.ts';

const HEAD = ['disk', 'verdict', 'r/s', 'r_await', 'w/s', 'w_await', 'bytes', 'busy', 'each request'];
const TOO_SHORT =
  'It is too short to hold a disk against its own past, so a slight slowdown, a tail and rare stalls would not show. ' +
  'To record enough, run "iostat -xt 10 360 > iostat.txt" for its hour, or "diskprobe watch".';
const SINCE_BOOT =
  "Its one report may be iostat's first, which is a mean of all the time since boot. So it is worth at most a warning.";

/** A disk that was sick in any part of so short a time is sick. */
function verdictOn({ episodes, state, reason }: RecordedDisk): Pick<RecordedDisk, 'state' | 'reason'> {
  const worst = episodes.find(({ mild }) => !mild) ?? episodes[0];
  return worst ? { state: worst.mild ? 'warning' : 'page', reason: worst.summary } : { state, reason };
}

const WORDS: Partial<Record<RecordedDisk['state'], string>> = {
  learning: 'nothing found',
  unknown: 'cannot be judged',
};

export function briefSections(all: RecordedDisk[], nameOf: (disk: RecordedDisk) => string): Section[] {
  const judged = all.map((disk) => ({ ...disk, ...verdictOn(disk) }));
  const rank = ({ state }: RecordedDisk) => DISK_STATES.indexOf(state);
  const cost = ({ figures }: RecordedDisk) => figures.request_seconds ?? 0;
  const disks = judged
    .filter(({ figures: { read, write }, reason }) => read.iops + write.iops > 0 || reason)
    .sort((a, b) => rank(a) - rank(b) || cost(b) - cost(a));

  const rows = disks.map((disk) => {
    const { read, write, busy, request_seconds: each } = disk.figures;
    const ofOps = [read, write].flatMap(({ iops, latency_seconds: latency }) => [
      formatCount(iops),
      orDash(latency, formatSeconds),
    ]);
    const bytes = perSecond(read.bytes_per_second + write.bytes_per_second);
    return [
      nameOf(disk),
      WORDS[disk.state] ?? disk.state,
      ...ofOps,
      bytes,
      `${Math.round(busy * 100)}%`,
      orDash(each, formatSeconds),
    ];
  });
  const reasons = disks.flatMap((disk) => (disk.reason ? `${nameOf(disk)}: ${disk.reason}.` : []));
  const notes = [
    all.every(({ brief }) => brief === 'since boot') && SINCE_BOOT,
    all.length > disks.length && `${all.length - disks.length} device(s) had no I/O, and are left out.`,
    '"each request" is the busy time for each, which leaves out the queue.',
    TOO_SHORT,
  ];
  return [
    { title: 'Findings', blocks: reasons.map(textBlock) },
    {
      title: 'Disks',
      blocks: [...tableBlocks(undefined, HEAD, 2, rows), ...notes.flatMap((note) => (note ? textBlock(note) : []))],
    },
  ];
}
