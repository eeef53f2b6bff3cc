// Splits a pasted command line into words, as a shell would. Nothing is run or looked up.

/** What web pages and word processors make of the characters that were typed. */
const TYPOGRAPHY: [RegExp, string][] = [
  [/[\u00a0\u2009\u202f]/g, ' '],
  [/[\u200b\ufeff]/g, ''],
  [/[“”]/g, '"'],
  [/[‘’]/g, "'"],
  [/(?<=^|\s)[–—−]+/g, '--'],
];

/** YAML folds a continued line into a backslash and a space. */
const GAP = /(?:\s|\\(?=\s|$)|#.*)+/y;
const PIECE = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\\r?\n|\\(.)|([^\s'"\\|&;<>`]+)/sy;

/** Variables are left for the task's `env`, in the spelling of a job file. */
function withVariables(text: string): string {
  if (/(?<!\\)(\$\((?!\()|`)/.test(text))
    throw new Error('holds a command to substitute, and no shell runs; put its result there');
  return text.replace(/\$(?!pagesize|ncpus|mb_memory)([A-Za-z_]\w*)/g, (_whole, name) => `\${${name}}`);
}

function refusalOf(char: string): string {
  if (char === '"' || char === "'") return `has a ${char} that is never closed; close it`;
  return `holds "${char}", which is for a shell, and none runs; give one fio command, with no pipe or redirection`;
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

export const withoutPrompt = (line: string): string =>
  line.replace(/^\s*((\[[^\]\n]*\]|\S*)[$#]|%)\s+(?=sudo\s|\S*fio\s)/, '');

/** Throws on what only a shell could do. */
export function splitWords(pasted: string): string[] {
  const line = TYPOGRAPHY.reduce((text, [pattern, plain]) => text.replace(pattern, plain), pasted);
  const text = withoutPrompt(line).replace(/;\s*$/, '');
  const words: string[] = [];
  let word: string | undefined;

  for (let at = 0; at < text.length; ) {
    const endsWord = word === undefined || /^(\s|\\(\s+-|\s*$))/.test(text.slice(at, at + 200));
    const gap = endsWord ? matchAt(GAP, text, at) : null;
    if (gap) {
      if (word !== undefined) words.push(word);
      word = undefined;
      at += gap[0].length;
      continue;
    }

    const [whole, single, double, escaped, bare] = matchAt(PIECE, text, at) ?? [];
    if (whole === undefined) throw new Error(refusalOf(text[at] ?? ''));
    const quoted = double && withVariables(double).replace(/\\\n|\\(["\\$`])/g, '$1');
    word = (word ?? '') + (single ?? quoted ?? escaped ?? withVariables(bare ?? ''));
    at += whole.length;
  }
  return word === undefined ? words : [...words, word];
}

export const quoteWord = (word: string): string =>
  /^[\w./:=,%+@-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
