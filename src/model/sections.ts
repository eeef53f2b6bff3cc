// What a run or a saved report shows, as blocks that the terminal and the web each draw their way.
import { formatBytes, formatSeconds } from '../util/format.ts';
import type { Bins, Latency } from './latency.ts';

/** The first `textColumns` align left, the rest right. */
export interface Table {
  head: string[];
  rows: string[][];
  textColumns: number;
}

export type Block =
  | { kind: 'text'; text: string }
  | { kind: 'table'; title?: string; table: Table }
  | { kind: 'distribution'; title: string; bins: Bins }
  | { kind: 'window'; title: string; iops: number[] }
  | { kind: 'split'; queueShare: number }
  | { kind: 'verbatim'; title: string; text: string };

export interface Section {
  title: string;
  blocks: Block[];
}

const SHOWN = ['50', '90', '99', '99.9'];
export const LATENCY_HEAD = ['mean', ...SHOWN.map((name) => `p${name}`), 'max'];

export const orDash = (value: number | undefined, format: (value: number) => string): string =>
  value === undefined ? '-' : format(value);

export const perSecond = (bytes: number): string => `${formatBytes(bytes)}/s`;

export const textBlock = (text: string): Block => ({ kind: 'text', text });

/** None for a table with no rows. */
export function tableBlocks(title: string | undefined, head: string[], textColumns: number, rows: string[][]): Block[] {
  return rows.length > 0 ? [{ kind: 'table', title, table: { head, rows, textColumns } }] : [];
}

export function latencyCells(latency: Latency | undefined): string[] {
  const percentiles = SHOWN.map((name) => latency?.percentiles[name]);
  const figures = [latency?.mean_seconds, ...percentiles, latency?.max_seconds];
  return figures.map((seconds) => orDash(seconds, formatSeconds));
}
