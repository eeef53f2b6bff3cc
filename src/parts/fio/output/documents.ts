// Finds the JSON reports in what fio prints, which is not valid JSON as a whole.
import { formatBytes, MiB } from '../../../util/format.ts';

const MAX_DOCUMENT_CHARS = 64 * MiB;
const MAX_DEPTH = 32;
const MAX_REPAIRED_LINE = 32_768;
const MAX_MESSAGES = 50;
const MAX_MESSAGE_CHARS = 500;

/** fio writes C's nan and inf bare, and leaves control characters and stray backslashes in strings. */
function repair(text: string): string {
  return text.replace(/"(?:[^"\\\n]|\\.){0,8192}"|-?\b(?:nan|inf|infinity)\b/gi, (token) =>
    token.startsWith('"')
      ? token.replace(/\\["\\/bfnrt]|\\u[0-9a-f]{4}|(\\|\p{Cc})/giu, (whole, stray) =>
          stray ? JSON.stringify(stray).slice(1, -1) : whole,
        )
      : 'null',
  );
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    try {
      // No line of fio's is this long, and repairing one takes far longer than reading it.
      if (text.split('\n').some((line) => line.length > MAX_REPAIRED_LINE)) return undefined;
      // --output mixes stderr's lines into the report.
      return JSON.parse(repair(text.replace(/^(?:fio|verify|note|crc\w*|md5|sha\w*):.*\n/gm, '')));
    } catch {
      return undefined;
    }
  }
}

/** Takes output in any pieces and hands over each whole report. Memory is bounded by one report. */
export class DocumentSplitter {
  readonly messages: string[] = [];
  /** Reports that began, but were cut off or could not be parsed. */
  broken = 0;
  private document = '';
  private line = '';
  private depth = 0;
  private inString = false;
  private escaped = false;

  constructor(private readonly onDocument: (document: unknown) => void) {}

  get isInDocument(): boolean {
    return this.depth > 0;
  }

  push(text: string): void {
    let start = 0;
    for (let i = 0; i < text.length; i++) {
      const char = text[i];
      if (this.depth === 0) {
        // A brace in the middle of a message starts nothing. One in an array, as `run --json` prints, does.
        if (char === '{' && /^[\s[,]*$/.test(this.line)) {
          this.depth = 1;
          start = i;
        } else if (char === '\n') this.endLine();
        else if (this.line.length < MAX_MESSAGE_CHARS) this.line += char;
      } else if (this.inString) {
        this.inString = char !== '\n' && (this.escaped || char !== '"');
        this.escaped = !this.escaped && char === '\\';
      } else if (char === '"') this.inString = true;
      else if (char === '{' || char === '[') {
        if (++this.depth > MAX_DEPTH) throw new Error(`it nests deeper than the limit of ${MAX_DEPTH} levels`);
      } else if ((char === '}' || char === ']') && --this.depth === 0) {
        const document = parse(this.document + text.slice(start, i + 1));
        this.document = '';
        if (document === undefined) this.broken++;
        else this.onDocument(document);
      }
    }
    if (this.depth > 0) this.document += text.slice(start);
    if (this.document.length > MAX_DOCUMENT_CHARS) {
      throw new Error(`one report is larger than the limit of ${formatBytes(MAX_DOCUMENT_CHARS)}`);
    }
  }

  /** Whatever was under way is cut off. More may be pushed after this. */
  end(): void {
    if (this.depth > 0) this.broken++;
    Object.assign(this, { depth: 0, document: '', inString: false, escaped: false });
    this.endLine();
  }

  private endLine(): void {
    if (this.line.trim() !== '' && this.messages.length < MAX_MESSAGES) this.messages.push(this.line.trim());
    this.line = '';
  }
}
