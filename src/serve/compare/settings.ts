// The options that a run of fio was given, as far as its output tells.

import { statSync } from 'node:fs';
import { ALIASES } from '../../parts/fio/job/check/option-table.ts';
import { parseFioSize } from '../../parts/fio/job/read/numbers.ts';
import { parseJson } from '../../util/data.ts';
import { MiB } from '../../util/format.ts';
import { readText } from '../../util/text.ts';

/** By the option's name. Where jobs differ, the value lists each. */
export type Settings = Record<string, string | undefined>;

/** fio's output with options beyond this size has its results compared all the same. */
const LONGEST_FILE = 16 * MiB;
/** These name things, or shape the report, and change nothing that is measured. */
const COSMETIC = /^(name|description|filename|directory|group_reporting|percentile_list|write_.*log|.*_percentiles)$/;

const JSON_OPTIONS = /"(?:global|job) options"\s*:\s*(\{(?:[^{}"]|"(?:[^"\\]|\\.)*")*\})/g;
const TEXT_HEADER = /\(g=\d+\): rw=(\w+), bs=(?:\(R\) )?([^,-]+)-.*ioengine=([^,]+), iodepth=(\d+)/g;

/** "4k", "4096" and "4096B" are one size. */
function plainValue(key: string, value: string): string {
  const bytes = /^(bs|size|io_size|offset)$/.test(key) ? parseFioSize(value.replace(/iB$/, ''), 1024) : undefined;
  return bytes === undefined ? value : String(bytes);
}

function settingsOf(pairs: [string, string][]): Settings {
  const values = new Map<string, Set<string>>();
  for (const [name, value] of pairs.filter(([name]) => !COSMETIC.test(name))) {
    const key = ALIASES.get(name) ?? name;
    values.set(key, (values.get(key) ?? new Set<string>()).add(plainValue(key, value || '1')));
  }
  return Object.fromEntries([...values].map(([key, all]) => [key, [...all].join(', ')]));
}

export function optionsInJobFile(text: string): Settings {
  const lines = [...text.matchAll(/^(\w+)(?:=(.*))?$/gm)];
  return settingsOf(lines.map(([, key = '', value = '']) => [key, value]));
}

function optionsInOutput(text: string): Settings {
  const objects = [...text.matchAll(JSON_OPTIONS)].map(([, json = '']) => parseJson(json) ?? {});
  if (objects.length > 0)
    return settingsOf(objects.flatMap(Object.entries).map(([key, value]) => [key, String(value)]));

  const headers = [...text.matchAll(TEXT_HEADER)];
  const keys = ['rw', 'bs', 'ioengine', 'iodepth'];
  return settingsOf(
    headers.flatMap(([, ...values]) => keys.map((key, index): [string, string] => [key, values[index] ?? ''])),
  );
}

export function optionsInFile(path: string): Settings {
  try {
    // A pipe can be read only once.
    return statSync(path).isFile() ? optionsInOutput(readText(path, LONGEST_FILE)) : {};
  } catch {
    return {};
  }
}
