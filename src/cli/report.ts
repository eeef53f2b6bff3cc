import { basename } from 'node:path';
import type { RunRecord } from '../model/record.ts';
import { readSaved } from '../serve/report/read.ts';
import { drawRecord } from '../serve/report/record-text.ts';
import { type Reportable, sectionsOf } from '../serve/report/sections.ts';
import { drawSections } from '../serve/report/terminal.ts';
import { UsageError } from '../util/errors.ts';
import { oneLine } from '../util/format.ts';
import { type OutputOptions, outputAmong, writeOutput } from './output.ts';

async function render(
  files: string[],
  runs: RunRecord[],
  results: Reportable,
  options: OutputOptions,
): Promise<string> {
  if (options.json) return JSON.stringify({ ...results, runs: runs.length > 0 ? runs : undefined }, null, 2);
  if (!options.html) return [...runs.flatMap(drawRecord), ...drawSections(sectionsOf(results))].join('\n').trimEnd();

  const { reportFile } = await import('../serve/web/pages/index.ts');
  return reportFile(files.map((file) => basename(file)).join(', '), runs, results);
}

export async function report(names: string[], options: OutputOptions): Promise<void> {
  const output = outputAmong(names, options);
  const files = names.filter((name) => name !== output);
  if (files.length === 0) throw new UsageError('report: name at least one file to read');

  const { runs, warnings, failures, ...results } = readSaved(files);
  for (const line of [...warnings.map((warning) => `warning: ${warning}`), ...failures]) console.error(oneLine(line));
  if (failures.length > 0) process.exitCode = 1;
  if (Object.keys(results).length === 0 && runs.length === 0) return;

  await writeOutput(await render(files, runs, results, options), output);
}
