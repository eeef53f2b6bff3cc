import { distance } from 'fastest-levenshtein';

export interface Place {
  file: string;
  line?: number;
  key?: string;
}

/** Something to tell the author of a file. The message gives the cause, then the fix. */
export interface Problem extends Place {
  message: string;
}

export function formatProblem({ file, line, key, message }: Problem): string {
  return `${file}${line ? `:${line}` : ''}: ${key ? `${key}: ` : ''}${message}`;
}

export const formatProblems = (problems: Problem[]): string[] => [...new Set(problems.map(formatProblem))];

export function closest(word: string, known: readonly string[]): string | undefined {
  const plain = (text: string) =>
    text
      .slice(0, 100)
      .toLowerCase()
      .replace(/[-_\s]/g, '');
  const typed = plain(word);
  const [best] = known.map((name) => ({ name, edits: distance(typed, plain(name)) })).sort((a, b) => a.edits - b.edits);
  if (best && best.edits <= Math.max(typed.length > 3 ? 2 : 1, typed.length / 3)) return best.name;
  return known.find((name) => typed.length > 2 && plain(name).startsWith(typed));
}

export function suggest(word: string, known: readonly string[]): string {
  const best = closest(word, known);
  if (best) return `did you mean "${best}"?`;
  return known.length > 0 ? `use one of: ${known.join(', ')}` : 'none is defined';
}
