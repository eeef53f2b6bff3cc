// Takes text apart into lines, and undoes what terminals and web pages do to its characters.
import { formatBytes, MiB } from '../format.ts';

export const MAX_LINE_CHARS = 64 * MiB;

// biome-ignore lint/suspicious/noControlCharactersInRegex: terminals colour text with it
const COLOUR = /\x1b\[[\d;?]{0,20}[mKhl]/g;
const ODD_SPACE = /[\u00a0\u2000-\u200a\u202f\u205f\u3000]|&nbsp;|&#160;/g;
const INVISIBLE = /[\u00ad\u200b-\u200d\u2060\ufeff]/g;
const ENTITY = /&(lt|gt|amp|quot|#34|#39);/g;
const ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', '#34': '"', '#39': "'" };
const LINE_BREAK_TAG = /<br ?\/?>|<\/(?:div|p)>/i;
const TAG = /<\/?(?:html|body|div|p|pre|code|span|tt)(?: [^<>]{0,300})?>/gi;
const MAY_NEED_CLEANING = /[^\t -%'-~]/;

/** A line with a bare quote has not been escaped for a web page, so its entities are its own. */
function cleaned(line: string): string {
  if (!MAY_NEED_CLEANING.test(line)) return line;

  const plain = line.replace(COLOUR, '').replace(INVISIBLE, '').replace(ODD_SPACE, ' ');
  return plain.includes('"') ? plain : plain.replace(ENTITY, (_whole, name) => ENTITIES[name] ?? '');
}

/** In JSON, a tag is some string's own text. */
function withoutTags(line: string): string[] {
  if (!line.includes('<') || /"\s*:/.test(line)) return [line];
  return line.split(LINE_BREAK_TAG).map((part) => part.replace(TAG, ''));
}

export class Lines {
  private rest = '';

  constructor(private readonly onLine: (line: string) => void) {}

  /** Empty lines are left out. */
  push(text: string): void {
    const [first = '', ...others] = text.split(/[\r\n]+/);
    this.rest += first;
    for (const next of others) {
      this.end();
      this.rest = next;
    }
    if (this.rest.length > MAX_LINE_CHARS) {
      throw new Error(`one line is larger than the limit of ${formatBytes(MAX_LINE_CHARS)}`);
    }
  }

  end(): void {
    for (const line of withoutTags(this.rest)) if (line !== '') this.onLine(cleaned(line));
    this.rest = '';
  }
}
