// What `report` shows of a recording.

import { TRAFFIC_OPS } from '../detect/samples.ts';
import { type Block, type Section, tableBlocks, textBlock } from '../model/sections.ts';
import type { RecordedDisk } from '../recordings/recorded-disk.ts';
import { formatCount, formatSeconds, formatTime } from '../util/format.ts';
import { briefSections } from './brief-recording.ts';
import { episodeSpans, latencyChart, OP_NAMES } from './charts.ts';

/** A page with more would be too large to attach. Disks with episodes come first. */
const MOST_CHARTED_DISKS = 24;
const TOO_SHORT = 'too short to judge';

const worstOf = ({ episodes }: RecordedDisk) => Math.max(0, ...episodes.map(({ mild }) => (mild ? 1 : 2)));

function verdictOn({ episodes, state, reason, judged }: RecordedDisk): string {
  const last = episodes.at(-1);
  if (last) return last.to ? 'was slow' : 'slow at the end';
  if (state === 'unknown' && !judged) return `cannot be judged: ${reason}`;
  return judged ? 'well' : TOO_SHORT;
}

function episodeRows(disk: RecordedDisk, name: string): string[][] {
  return disk.episodes.map(({ from, to, ending, mild, summary }) => [
    name,
    formatTime(Date.parse(from)),
    to ? `${formatTime(Date.parse(to))}${ending === 'not confirmed' ? ', not confirmed' : ''}` : 'the end',
    mild ? 'a warning' : 'a page',
    summary,
  ]);
}

function chartsOf(disk: RecordedDisk, name: string): Block[] {
  const range = { from: Date.parse(disk.from), to: Date.parse(disk.to) };
  return TRAFFIC_OPS.flatMap((op) => {
    const points = disk.latencies?.[op] ?? [];
    return points.length > 1
      ? latencyChart(`${name}: ${OP_NAMES[op]}`, points, range, episodeSpans(disk.episodes, range.to))
      : [];
  });
}

export function trafficSections(all: RecordedDisk[]): Section[] {
  const disks = all
    .filter(({ ios, episodes, reason }) => ios > 0 || episodes.length > 0 || reason)
    .sort((a, b) => worstOf(b) - worstOf(a));
  const hasSeveralHosts = new Set(all.map(({ host }) => host)).size > 1;
  const nameOf = ({ host = '', device }: RecordedDisk) => (hasSeveralHosts ? `${host} ${device}` : device);
  if (all.every(({ brief }) => brief)) return briefSections(all, nameOf);

  const rows = disks.map((disk) => [
    nameOf(disk),
    verdictOn(disk),
    formatTime(Date.parse(disk.from)),
    formatSeconds(disk.seconds),
    formatCount(disk.ios),
    String(disk.episodes.length),
  ]);
  const notes = [
    disks.some((disk) => verdictOn(disk) === TOO_SHORT) &&
      `"${TOO_SHORT}": a disk needs 15 periods with I/O. A period is 2 minutes, or one interval if that is longer.`,
    all.length > disks.length && `${all.length - disks.length} device(s) had no I/O, and are left out.`,
    "Times are as the recording gives them, or in UTC where it gives a zone. A disk's own past is the recording's start.",
  ];

  const episodes = disks.flatMap((disk) => episodeRows(disk, nameOf(disk)));
  const table = tableBlocks(undefined, ['disk', 'verdict', 'from', 'recorded', 'I/Os', 'episodes'], 3, rows);
  return [
    { title: 'Episodes', blocks: tableBlocks(undefined, ['disk', 'from', 'to', 'worth', 'what'], 5, episodes) },
    { title: 'Disks', blocks: [...table, ...notes.flatMap((note) => (note ? textBlock(note) : []))] },
    {
      title: 'Latency against what was expected',
      blocks: disks.slice(0, MOST_CHARTED_DISKS).flatMap((disk) => chartsOf(disk, nameOf(disk))),
    },
  ];
}
