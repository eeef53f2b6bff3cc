// Reads a fio job file into sections. fio itself never sees the user's file.
import { cpus, totalmem } from 'node:os';
import { dirname, resolve } from 'node:path';
import { messageOf } from '../../../../util/errors.ts';
import { KiB, MiB } from '../../../../util/format.ts';
import type { Place, Problem } from '../../../../util/problems.ts';
import { readAttribute, readText } from '../../../../util/text.ts';
import { evaluate } from './numbers.ts';

const MAX_FILE_BYTES = 256 * KiB;
const MAX_INCLUDES = 256;
const MAX_INCLUDE_DEPTH = 8;
const MAX_LINES = 20_000;
const MAX_SECTIONS = 1000;

export interface Line {
  /** `key=value`, before variables are expanded. */
  text: string;
  place: Place;
}

export interface Section {
  name: string;
  place: Place;
  /** The global lines that stand before the section. */
  inherited: Line[];
  own: Line[];
}

/** Variables stay unexpanded, so that a section that is not selected needs none of its own. */
export function readSections(path: string, from: Place, problems: Problem[]): Section[] {
  const sections: Section[] = [];
  const globals: Line[] = [];
  let current: Line[] | undefined;
  let includes = 0;
  let lines = 0;
  let stopped = false;
  const stop = (place: Place, message: string) => {
    problems.push({ ...place, message });
    stopped = true;
  };

  const readFile = (file: string, origin: Place, parents: string[]): void => {
    let text: string;
    try {
      text = readText(file, MAX_FILE_BYTES);
    } catch (error) {
      stop(origin, `cannot read ${file}: ${messageOf(error)}; check the path`);
      return;
    }
    for (const [index, raw] of text.split('\n').entries()) {
      const line = raw.replace(/[;#].*/s, '').trim();
      if (stopped) return;
      if (line !== '') readLine(line, { file, line: index + 1 }, [...parents, file]);
    }
  };

  const readLine = (line: string, place: Place, files: string[]): void => {
    const included = /^include\s+(.+)$/i.exec(line)?.[1];
    if (++lines > MAX_LINES) stop(place, `the job has more than the limit of ${MAX_LINES} lines`);
    else if (line.startsWith('[')) {
      const name = /^\[(.+)\]$/.exec(line)?.[1]?.trim();
      if (!name) stop(place, `"${line.slice(0, 80)}" is not a section header; write it like [name]`);
      else if (files.length > 1) stop(place, 'an included file cannot hold sections; move this to the main file');
      else if (sections.length === MAX_SECTIONS)
        stop(place, `the file has more than the limit of ${MAX_SECTIONS} jobs`);
      else if (name.startsWith('global') || name.toLowerCase() === 'global') current = globals;
      else {
        current = [];
        sections.push({ name, place, inherited: [...globals], own: current });
      }
    } else if (!current) {
      stop(
        place,
        'this stands outside any section; start with [global] or a job\'s [name], or "include" this file in one',
      );
    } else if (included) {
      const file = resolve(dirname(place.file), included);
      if (files.includes(file)) stop(place, `${included} includes itself; remove this line`);
      else if (files.length > MAX_INCLUDE_DEPTH)
        stop(place, `includes nest deeper than the limit of ${MAX_INCLUDE_DEPTH}`);
      else if (++includes > MAX_INCLUDES) stop(place, `the job has more than the limit of ${MAX_INCLUDES} includes`);
      else readFile(file, place, files);
    } else current.push({ text: line, place });
  };

  readFile(resolve(path), from, []);
  if (sections.length === 0 && !stopped) {
    const place = globals[0]?.place ?? { file: path, line: 1 };
    problems.push({ ...place, message: 'the file defines no job, only defaults; add a section such as [job]' });
  }
  return stopped ? [] : sections;
}

function keywordValue(keyword: string): number {
  if (keyword === 'ncpus') return cpus().length;
  if (keyword === 'mb_memory') return Math.floor(totalmem() / MiB);
  return Number(/KernelPageSize:\s*(\d+)/.exec(readAttribute('/proc/self/smaps'))?.[1] ?? 4) * KiB;
}

/** Expands variables, then keywords and their arithmetic. Throws on what cannot be resolved. */
export function expandLine(text: string, env: Record<string, unknown>): { key: string; value: string | undefined } {
  const expanded = text.replace(/\$\{([^}]{0,200})\}/g, (_whole, name: string) => {
    if (!Object.hasOwn(env, name)) throw new Error(`\${${name}} is not set; add ${name} to the task's fio.env`);
    return String(env[name] ?? '');
  });
  const equals = expanded.indexOf('=');
  const key = (equals < 0 ? expanded : expanded.slice(0, equals)).trim().toLowerCase();
  if (equals < 0) return { key, value: undefined };
  const typed = expanded.slice(equals + 1).trim();
  const value = typed.replace(/\$(pagesize|ncpus|mb_memory)/g, (_whole, keyword) => String(keywordValue(keyword)));
  // A keyword may also stand in a path or a range, where "/" and "-" are no operators.
  if (value === typed || !/[*+]|^[\d\s()]+[-/][\d\s()/%^-]+$/.test(value)) return { key, value };
  const result = evaluate(value);
  if (result === undefined) throw new Error(`cannot work out "${typed}"; check its brackets and operators`);
  return { key, value: String(result) };
}
