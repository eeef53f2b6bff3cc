import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { readSaved } from '../serve/report/read.ts';
import { drawRecord } from '../serve/report/record-text.ts';
import { sectionsOf } from '../serve/report/sections.ts';
import { drawSections } from '../serve/report/terminal.ts';
import { causeOf, codeOf, UsageError } from '../util/errors.ts';
import { oneLine } from '../util/format.ts';

export async function report(
  names: string[],
  options: { json?: boolean; html?: boolean; output?: string },
): Promise<void> {
  // "--html out.html" is the natural thing to type, and no input is ever a page.
  const output = options.output ?? (options.html ? names.find((name) => /\.html?$/i.test(name)) : undefined);
  const files = names.filter((name) => name !== output);
  if (files.length === 0) throw new UsageError('report: name at least one file to read');
  const { fio, trace, runs, warnings, failures } = readSaved(files);
  for (const line of [...warnings.map((warning) => `warning: ${warning}`), ...failures]) console.error(oneLine(line));
  if (failures.length > 0) process.exitCode = 1;
  if (!fio && !trace && runs.length === 0) return;

  let text: string;
  if (options.json) text = JSON.stringify({ fio, trace, runs: runs.length > 0 ? runs : undefined }, null, 2);
  else if (options.html)
    text = (await import('../serve/web/pages/index.ts')).reportFile(
      files.map((file) => basename(file)).join(', '),
      runs,
      {
        fio,
        trace,
      },
    );
  else text = [...runs.flatMap(drawRecord), ...drawSections(sectionsOf({ fio, trace }))].join('\n').trimEnd();
  try {
    if (output) writeFileSync(output, `${text}\n`, { flag: 'wx' });
    else process.stdout.write(`${text}\n`);
  } catch (error) {
    throw new Error(
      `cannot write ${output}: ${codeOf(error) === 'EEXIST' ? 'it exists; name a new file' : causeOf(error)}`,
    );
  }
}
