// A run's options, spelt so that two runs' can be compared.

import { ALIASES } from '../../parts/fio/job/check/option-table.ts';
import { parseFioSize } from '../../parts/fio/job/read/numbers.ts';
import type { Option } from '../../parts/fio/saved/options.ts';

/** By the option's name. Where jobs differ, the value lists each. */
export type Settings = Record<string, string | undefined>;

/** These name things, or shape the report, and change nothing that is measured. */
const COSMETIC = /^(name|description|filename|directory|group_reporting|percentile_list|write_.*log|.*_percentiles)$/;

/** "4k", "4096" and "4096B" are one size. */
function plainValue(key: string, value: string): string {
  const bytes = /^(bs|size|io_size|offset)$/.test(key) ? parseFioSize(value.replace(/iB$/, ''), 1024) : undefined;
  return bytes === undefined ? value : String(bytes);
}

export function settingsOf(options: Option[]): Settings {
  const values = new Map<string, Set<string>>();
  for (const [name, value] of options.filter(([name]) => !COSMETIC.test(name))) {
    const key = ALIASES.get(name) ?? name;
    values.set(key, (values.get(key) ?? new Set<string>()).add(plainValue(key, value || '1')));
  }
  return Object.fromEntries([...values].map(([key, all]) => [key, [...all].join(', ')]));
}

export function optionsInJobFile(text: string): Settings {
  const lines = [...text.matchAll(/^(\w+)(?:=(.*))?$/gm)];
  return settingsOf(lines.map(([, key = '', value = '']) => [key, value]));
}
