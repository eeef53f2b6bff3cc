// Takes saved output apart into lines, less whatever a log collector has put before each of them.
import { formatBytes } from '../../../util/format.ts';
import { MAX_DOCUMENT_CHARS } from '../documents.ts';

const MAX_PREFIX_CHARS = 400;
/** The second line of a JSON report, or of a job's text. What stands before it is not fio's. */
const LANDMARK = /"fio version"\s*:|(?<![a-z])(?:read|write|trim|mixed) ?: (?:IOPS|io)=/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: terminals colour text with it
const COLOUR = /\x1b\[[\d;]{0,20}[mK]/g;

/** Matches the same prefix at another time. */
function shapeOf(prefix: string): RegExp | undefined {
  if (prefix.trim() === '') return undefined;
  const source = prefix.trim().replace(/\d[\d.]*|\s+|[^\w\s]/g, (piece) => {
    if (/^\d/.test(piece)) return '[\\d.]+';
    return /^\s/.test(piece) ? '\\s+' : `\\${piece}`;
  });
  return new RegExp(`^\\s*${source}${/\d$/.test(prefix.trim()) ? '(?=\\s|$)' : ''}`);
}

export class SavedLines {
  private rest = '';
  /** A line is passed on only once the next has shown whether it has a prefix. */
  private held: string | undefined;
  private shape: RegExp | undefined;

  /** `onJson` is called just before the first line of a JSON report. */
  constructor(
    private readonly onLine: (line: string) => void,
    private readonly onJson = () => {},
  ) {}

  push(text: string): void {
    const [first = '', ...others] = text.split(/[\r\n]+/);
    this.rest += first;
    for (const next of others) {
      this.take(this.rest);
      this.rest = next;
    }
    if (this.rest.length > MAX_DOCUMENT_CHARS) {
      throw new Error(`one line is larger than the limit of ${formatBytes(MAX_DOCUMENT_CHARS)}`);
    }
  }

  end(): void {
    this.take(this.rest);
    this.release();
  }

  private take(raw: string): void {
    if (raw === '') return;
    let line = raw.includes('\x1b') ? raw.replace(COLOUR, '') : raw;
    const landmark = LANDMARK.exec(line.slice(0, MAX_PREFIX_CHARS));
    const before = line.slice(0, landmark?.index).trimEnd();
    const isJson = landmark?.[0].startsWith('"');

    if (isJson && before.endsWith('{')) {
      line = line.slice(before.length - 1);
      this.release();
      this.onJson();
    } else if (landmark) {
      this.shape = shapeOf(before);
      if (isJson && this.held?.trimEnd().endsWith('{')) this.splitOffBrace(this.held.trimEnd());
    }
    this.release();
    this.held = line;
  }

  /** A message with no line end runs into the report. */
  private splitOffBrace(line: string): void {
    this.held = line.slice(0, -1);
    this.release();
    this.onJson();
    this.held = '{';
  }

  private release(): void {
    if (this.held !== undefined) this.onLine(this.shape ? this.held.replace(this.shape, '') : this.held);
    this.held = undefined;
  }
}
