// Where `report` and `try` put what they have to show.
import { writeFileSync } from 'node:fs';
import { causeOf, codeOf } from '../util/errors.ts';

export interface OutputOptions {
  json?: boolean;
  html?: boolean;
  output?: string;
}

/** "--html out.html" is the natural thing to type, and no input is ever a page. */
export function outputAmong(words: string[], { output, html }: OutputOptions): string | undefined {
  return output ?? (html ? words.find((word) => /\.html?$/i.test(word)) : undefined);
}

/** To a new file, or to stdout. */
export async function writeOutput(text: string, file: string | undefined): Promise<void> {
  if (file === undefined) return new Promise((resolve) => process.stdout.write(`${text}\n`, () => resolve()));
  try {
    writeFileSync(file, `${text}\n`, { flag: 'wx' });
  } catch (error) {
    throw new Error(
      `cannot write ${file}: ${codeOf(error) === 'EEXIST' ? 'it exists; name a new file' : causeOf(error)}`,
    );
  }
}
