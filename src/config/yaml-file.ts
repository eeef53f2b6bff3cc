// Reads a YAML file and holds it against zod schemas, with a line and a fix for every fault.
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import type * as z from 'zod';
import { messageOf, UsageError } from '../util/errors.ts';
import { MiB } from '../util/format.ts';
import { formatProblems, type Place, type Problem, suggest } from '../util/problems.ts';
import { hasUndecodedBytes, NOT_UTF8, readText } from '../util/text.ts';

const MAX_BYTES = MiB;
const MAX_DEPTH = 32;
const MAX_ALIASES = 5000;
const MAX_VALUES = 50_000;
const MAX_PROBLEMS = 100;

export type Path = PropertyKey[];

const TYPE_NAMES: Record<string, string> = {
  object: 'keys and values, like { key: value }',
  record: 'keys and values, like { key: value }',
  array: 'a list, like [a, b]',
  string: 'text',
  boolean: 'true or false',
  number: 'a number',
  int: 'a whole number',
};

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  const { input } = issue;
  const nested = input && typeof input === 'object';
  const found = nested ? (Array.isArray(input) ? 'a list' : 'a mapping') : JSON.stringify(input)?.slice(0, 60);
  switch (issue.code) {
    case 'unrecognized_keys':
      return Object.keys((issue.inst as z.ZodObject).shape).join(' ');
    case 'invalid_type':
      return `${found === undefined ? 'is missing' : found === 'null' ? 'is empty' : `${found} does not fit`}; give it ${TYPE_NAMES[issue.expected] ?? issue.expected}`;
    case 'invalid_value':
      return `unknown value ${found}; ${suggest(found?.replaceAll('"', '') ?? '', issue.values.map(String))}`;
    case 'invalid_union':
      return found === undefined ? 'is missing; add it' : `${found} does not fit; give it a single value`;
    case 'too_small':
      return issue.origin === 'number'
        ? `is too small; use ${issue.minimum} or more`
        : 'is empty; fill it in or remove it';
    case 'too_big':
      return `is too large; the limit is ${issue.maximum}`;
    default:
      return undefined;
  }
}

/** Common causes of a syntax error, by what its line looks like. */
const SLIPS: [RegExp, string][] = [
  [/schedule:\s*[*@]/, 'a schedule that starts with * or @ needs quotes: "*/5 * * * *"'],
  [/\u00a0/, 'has a no-break space, as text from a web page does; retype the spaces'],
  [/^ *\t/, 'is indented with a tab; use spaces'],
];

const TOO_DEEP = `it nests deeper than the limit of ${MAX_DEPTH} levels`;

/** Refuses what would make the parser itself slow or large, before it runs. */
function checkShape(text: string): void {
  const bare = text.replace(/"[^"\n]*"|'[^'\n]*'|(^|\s)#.*/g, '');
  let depth = 0;
  let values = 0;
  for (const [char] of bare.matchAll(/[[\]{},\n]|[-?] /g)) {
    depth += '[{'.includes(char) ? 1 : ']}'.includes(char) && depth > 0 ? -1 : 0;
    values += 1;
    if (depth > MAX_DEPTH) throw new Error(TOO_DEEP);
    if (values > MAX_VALUES) throw new Error(`it holds more than the limit of ${MAX_VALUES} values`);
  }
}

export class YamlFile {
  readonly problems: Problem[] = [];
  readonly data: unknown;
  private readonly lines = new LineCounter();
  private readonly document: Document;

  /** Throws a UsageError where the file is not YAML. `text` stands in for the file's content. */
  constructor(
    readonly file: string,
    text?: string,
  ) {
    try {
      const source = text ?? readText(file, MAX_BYTES);
      checkShape(source);
      this.document = parseDocument(source, {
        lineCounter: this.lines,
        merge: true,
        prettyErrors: false,
        logLevel: 'error',
      });
      this.checkSyntax(source);
      if (this.problems.length === 0) this.data = this.document.toJS({ maxAliasCount: MAX_ALIASES }) ?? {};
    } catch (error) {
      const aliases = /excessive alias/i.test(messageOf(error));
      const cause = aliases ? `its aliases expand past the limit of ${MAX_ALIASES}` : messageOf(error);
      throw new UsageError(`${file}: cannot be read: ${cause}`);
    }
    this.throwProblems();
  }

  private checkSyntax(source: string): void {
    const report = (offset: number | undefined, message: string) =>
      this.problems.push({ file: this.file, line: this.lines.linePos(offset ?? 0).line, message });
    for (const { pos, message } of this.document.errors) {
      if (message.includes('call stack')) throw new Error(TOO_DEEP);
      const line = source.slice(source.lastIndexOf('\n', pos[0]) + 1).split('\n', 1)[0] ?? '';
      report(pos[0], SLIPS.find(([pattern]) => pattern.test(line))?.[1] ?? `not valid YAML: ${message}`);
    }
    if (this.problems.length > 0) return;
    let aliases = 0;
    visit(this.document, (_key, node, ancestors) => {
      // Each level is a collection and a pair.
      if (ancestors.length > 2 * MAX_DEPTH) throw new Error(TOO_DEEP);
      if (isAlias(node)) {
        aliases += 1;
        if (aliases > MAX_ALIASES) throw new Error('excessive aliases');
        if (!source.includes(`&${node.source}`)) {
          report(node.range?.[0], `*${node.source} names no anchor; define &${node.source} above, or quote the value`);
        }
      }
      if (!isScalar(node) || typeof node.value !== 'string') return;
      if (hasUndecodedBytes(node.value)) report(node.range?.[0], `"${node.value}" ${NOT_UTF8}`);
      if (node.value.includes('\0')) report(node.range?.[0], 'holds a NUL character; remove it');
      if (node.value === '__proto__') report(node.range?.[0], '"__proto__" is reserved; choose another name');
    });
  }

  /** The line of the deepest part of the path that the file spells out. */
  place(path: Path): Place {
    let node: unknown = this.document.contents;
    let offset = 0;
    for (const step of path) {
      if (isAlias(node)) node = node.resolve(this.document);
      const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
      node = isSeq(node) ? node.items[Number(step)] : pair?.value;
      const marker = pair?.key ?? node;
      if (isNode(marker)) offset = marker.range?.[0] ?? offset;
    }
    return { file: this.file, line: this.lines.linePos(offset).line || 1, key: path.map(String).join('.') };
  }

  report(path: Path, message: string): void {
    if (this.problems.length <= MAX_PROBLEMS) this.problems.push({ ...this.place(path), message });
  }

  /** The parsed value, or undefined with its faults reported. */
  parse<T extends z.ZodType>(schema: T, value: unknown, at: Path): z.output<T> | undefined {
    const result = schema.safeParse(value, { error: explain });
    for (const issue of result.error?.issues ?? []) {
      const path = [...at, ...issue.path];
      if (issue.code !== 'unrecognized_keys') this.report(path, issue.message);
      else
        for (const key of issue.keys)
          this.report([...path, key], `unknown key; ${suggest(key, issue.message.split(' '))}`);
    }
    return result.data;
  }

  throwProblems(): void {
    if (this.problems.length === 0) return;
    const sorted = this.problems.toSorted((a, b) => a.file.localeCompare(b.file) || (a.line ?? 0) - (b.line ?? 0));
    const lines = formatProblems(sorted);
    const more = lines.length > MAX_PROBLEMS ? ['and more; fix these first'] : [];
    throw new UsageError([...lines.slice(0, MAX_PROBLEMS), ...more].join('\n'));
  }
}
