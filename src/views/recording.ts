// What `report` shows of a recording.

import { TRAFFIC_OPS } from '../detect/samples.ts';
import { type Block, type Section, tableBlocks, textBlock } from '../model/sections.ts';
import type { FleetTraffic } from '../recordings/fleet.ts';
import { byInterest, MOST_CHARTED_DISKS, type RecordedDisk, worstOf } from '../recordings/recorded-disk.ts';
import { summaryOf } from '../recordings/summary.ts';
import { formatCount, formatSeconds, formatTime } from '../util/format.ts';
import { briefSections } from './brief-recording.ts';
import { episodeSpans, latencyChart, OP_NAMES } from './charts.ts';

/** The JSON has the rest. */
const MOST_ROWS = 100;
const TOO_SHORT = 'too short to judge';

export type Traffic = Pick<FleetTraffic, 'disks'> & Partial<FleetTraffic>;
type NameOf = (disk: RecordedDisk) => string;

function verdictOn({ episodes, state, reason, judged }: RecordedDisk): string {
  const last = episodes.at(-1);
  if (last) return last.to ? 'was slow' : 'slow at the end';
  if (state === 'unknown' && !judged) return `cannot be judged: ${reason}`;
  return judged ? 'well' : TOO_SHORT;
}

const notesOf = (notes: (string | false | undefined)[]): Block[] =>
  notes.flatMap((note) => (note ? textBlock(note) : []));

const leftOut = (count: number, most: number, what: string) =>
  count > most && `${count - most} more ${what} left out here; --json has all.`;

function summarySection({ disks, asked, partial }: Traffic): Section {
  const { hosts, disks_judged: judged, disk_days: days, sick_now: sick, ...counts } = summaryOf(disks);
  const blocks = notesOf([
    partial && `This is partial: ${partial}.`,
    `${judged} disk(s) on ${hosts} host(s) were judged, over ${days} disk-days.`,
    asked &&
      `${Math.round(asked.share_with_data * 100)}% of the time from ${formatTime(Date.parse(asked.from))} to ${formatTime(Date.parse(asked.to))} UTC had data.`,
    `That gives ${counts.pages} page(s) and ${counts.warnings} warning(s), which is ${counts.pages_a_week} and ${counts.warnings_a_week} a week.`,
    sick.length === 0 && 'No disk is sick at the end.',
  ]);
  const rows = sick
    .slice(0, MOST_ROWS)
    .map(({ host, device, state, reason = '' }) => [`${host} ${device}`, state, reason]);
  return { title: 'The fleet', blocks: [...blocks, ...tableBlocks('Sick now', ['disk', 'worth', 'what'], 3, rows)] };
}

/** Pages before warnings, and the longest first. */
function episodeSection(
  disks: RecordedDisk[],
  nameOf: NameOf,
  anchorOf: (disk: RecordedDisk) => string | undefined,
): Section {
  const all = disks.flatMap((disk) =>
    disk.episodes.map((episode) => ({
      disk,
      ...episode,
      lasted: Date.parse(episode.to ?? disk.to) - Date.parse(episode.from),
    })),
  );
  const shown = all.sort((a, b) => Number(a.mild) - Number(b.mild) || b.lasted - a.lasted).slice(0, MOST_ROWS);
  const rows = shown.map(({ disk, from, to, ending, mild, summary }) => [
    nameOf(disk),
    formatTime(Date.parse(from)),
    to ? `${formatTime(Date.parse(to))}${ending === 'not confirmed' ? ', not confirmed' : ''}` : 'the end',
    mild ? 'a warning' : 'a page',
    summary,
  ]);

  const table = {
    head: ['disk', 'from', 'to', 'worth', 'what'],
    textColumns: 5,
    rows,
    links: shown.map(({ disk }) => anchorOf(disk)),
  };
  const note = notesOf([leftOut(all.length, MOST_ROWS, 'episodes are')]);
  return { title: 'Episodes', blocks: rows.length > 0 ? [{ kind: 'table', table }, ...note] : [] };
}

function chartsOf(disk: RecordedDisk, name: string, anchor: string | undefined): Block[] {
  const range = { from: Date.parse(disk.from), to: Date.parse(disk.to) };
  const spans = episodeSpans(disk.episodes, range.to);
  return TRAFFIC_OPS.filter((op) => (disk.latencies?.[op]?.length ?? 0) > 1).map((op, index) => ({
    ...latencyChart(`${name}: ${OP_NAMES[op]}`, disk.latencies?.[op] ?? [], range, spans),
    anchor: index === 0 ? anchor : undefined,
  }));
}

export function trafficSections(traffic: Traffic): Section[] {
  const all = traffic.disks;
  const disks = all
    .filter(({ ios, episodes, reason }) => ios > 0 || episodes.length > 0 || reason)
    .sort((a, b) => worstOf(b) - worstOf(a));
  const isFleet = traffic.asked !== undefined || new Set(all.map(({ host }) => host)).size > 1;
  const nameOf: NameOf = ({ host, device, name }) =>
    [isFleet && host, device, name && `(${name})`].filter(Boolean).join(' ');
  const charted = disks
    .filter(({ latencies }) => latencies)
    .sort(byInterest)
    .slice(0, MOST_CHARTED_DISKS);
  const anchorOf = (disk: RecordedDisk) => (charted.includes(disk) ? `disk-${charted.indexOf(disk)}` : undefined);
  const charts = charted.flatMap((disk) => chartsOf(disk, nameOf(disk), anchorOf(disk)));
  const ofCharts =
    disks.length > charted.length &&
    `With --html, the ${charted.length} sickest and busiest of the ${disks.length} disks have charts.`;
  if (all.every(({ brief }) => brief)) {
    const blocks = charts.length > 0 ? [...notesOf([ofCharts]), ...charts] : [];
    return [...briefSections(all, nameOf), { title: 'Latency, report by report', blocks }];
  }

  const rows = disks
    .slice(0, MOST_ROWS)
    .map((disk) => [
      nameOf(disk),
      verdictOn(disk),
      formatTime(Date.parse(disk.from)),
      formatSeconds(disk.seconds),
      formatCount(disk.ios),
      String(disk.episodes.length),
    ]);
  const notes = notesOf([
    leftOut(disks.length, MOST_ROWS, 'disks are'),
    ofCharts,
    disks.some((disk) => verdictOn(disk) === TOO_SHORT) &&
      `"${TOO_SHORT}": a disk needs 15 periods with I/O. A period is 2 minutes, or one interval if that is longer.`,
    all.length > disks.length && `${all.length - disks.length} device(s) had no I/O, and are left out.`,
    "Times are as the recording gives them, or in UTC where it gives a zone. A disk's own past is the recording's start.",
  ]);

  const table = tableBlocks(undefined, ['disk', 'verdict', 'from', 'recorded', 'I/Os', 'episodes'], 3, rows);
  return [
    ...(isFleet ? [summarySection(traffic)] : []),
    episodeSection(disks, nameOf, anchorOf),
    { title: 'Disks', blocks: [...table, ...notes] },
    { title: 'Latency against what was expected', blocks: charts },
  ];
}
