// What ssh loops, log collectors and mail put before each line, learnt from one line that has it.

const MONTHS = 'Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec';
/** These differ from line to line of one source. */
const VARYING = [
  String.raw`\d{4}-\d\d-\d\d[T _]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z| ?[+-]\d\d:?\d\d)?`,
  String.raw`\d{1,4}[/-]\d\d?[/-]\d{2,4}`,
  String.raw`(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)\b`,
  String.raw`(?:${MONTHS}) +\d\d?\b`,
  String.raw`\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: [AP]M)?`,
  String.raw`(?:stdout|stderr)\b`,
];
/** A host's name or address, a pod, a unit, a rank or a line number. */
const WORD = String.raw`[\p{L}\d_][\p{L}\d_.@/-]*`;
const PIECE = new RegExp(`${VARYING.map((source) => `(${source})`).join('|')}|(${WORD})|(\\s+)|[^]`, 'gu');

function patternOf(piece: RegExpMatchArray): string {
  const kind = piece.slice(1).findIndex((group) => group !== undefined);
  if (kind < 0) return `${piece[0].replace(/[\\^$.*+?()[\]{}|/]/, '\\$&')}\\s*`;
  if (kind < VARYING.length) return `(?:${VARYING[kind]})\\s*`;
  // The look-ahead keeps a word from being split in two.
  return kind === VARYING.length ? `(${WORD})(?![\\p{L}\\d_.@/-])\\s*` : '';
}

export interface Unprefixed {
  text: string;
  prefix: string;
  /** The prefix's names and numbers, which may tell one host's lines from another's. */
  words: string[];
}

export class PrefixShape {
  readonly pattern: RegExp;

  /** `example` must have more than white space in it. */
  constructor(example: string) {
    const pieces = [...example.trim().matchAll(PIECE)].map(patternOf);
    this.pattern = new RegExp(`^\\s*${pieces.join('').replace(/\\s\*$/, '')}`, 'u');
  }

  /** Undefined for a line that has no such prefix. */
  strip(line: string): Unprefixed | undefined {
    const match = this.pattern.exec(line);
    return match ? { text: line.slice(match[0].length), prefix: match[0], words: match.slice(1) } : undefined;
  }
}
