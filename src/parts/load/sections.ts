import type { Section } from '../../model/sections.ts';
import { orDash, perSecond, tableBlocks } from '../../model/sections.ts';
import { formatBytes, formatPercent } from '../../util/format.ts';
import type { LoadResult } from './meter.ts';

export function loadRows(load: LoadResult): string[][] {
  const rows = [
    ['CPU', orDash(load.cpu_target, formatPercent), orDash(load.cpu_achieved, formatPercent)],
    ['memory', orDash(load.memory_target_bytes, formatBytes), orDash(load.memory_achieved_bytes, formatBytes)],
    [
      'disk',
      orDash(load.disk_target_bytes_per_second, perSecond),
      orDash(load.disk_achieved_bytes_per_second, perSecond),
    ],
  ];
  return rows.filter(([, asked, achieved]) => asked !== '-' || achieved !== '-');
}

export function loadSections(load: LoadResult): Section[] {
  return [{ title: 'Load', blocks: tableBlocks(undefined, ['', 'asked', 'achieved'], 1, loadRows(load)) }];
}
