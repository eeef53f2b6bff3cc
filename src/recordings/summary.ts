// What many recorded disks come to: how much was judged, and how often it would have woken someone.

import { sum } from '../util/data.ts';
import { significant } from '../util/format.ts';
import { DAY_SECONDS } from '../util/time.ts';
import type { RecordedDisk } from './recorded-disk.ts';

export function summaryOf(disks: RecordedDisk[]) {
  const judged = disks.filter(({ judged, episodes }) => judged || episodes.length > 0);
  const from = disks.reduce((first, disk) => Math.min(first, Date.parse(disk.from)), Infinity);
  const to = disks.reduce((last, disk) => Math.max(last, Date.parse(disk.to)), 0);
  const aWeek = (count: number) => significant((count * 7 * DAY_SECONDS * 1000) / (to - from || 1));

  const episodes = disks.flatMap((disk) => disk.episodes);
  const warnings = episodes.filter(({ mild }) => mild).length;
  const pages = episodes.length - warnings;
  // A host that left long ago is not sick now.
  const isRecent = (disk: RecordedDisk) => to - Date.parse(disk.to) < 3_600_000;
  const sick = disks.filter((disk) => (disk.state === 'page' || disk.state === 'warning') && isRecent(disk));
  return {
    hosts: new Set(disks.map(({ host }) => host)).size,
    disks_judged: judged.length,
    disk_days: significant(sum(judged.map(({ seconds }) => seconds)) / DAY_SECONDS),
    pages,
    warnings,
    pages_a_week: aWeek(pages),
    warnings_a_week: aWeek(warnings),
    sick_now: sick.map(({ host, device, state, reason }) => ({ host, device, state, reason })),
  };
}
