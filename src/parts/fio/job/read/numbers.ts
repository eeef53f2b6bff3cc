// fio's own spellings of numbers, which differ from the config's.
import { parseDuration } from '../../../../util/units.ts';

/** + - * / % ^ and brackets over whole numbers. fio would hand some of these to `sh` and `bc`. */
export function evaluate(expression: string): number | undefined {
  const tokens = expression.match(/\d+(?:\.\d+)?(?:[kmgtp]i?b?)?|\S/gi) ?? [];
  if (tokens.length > 200) return undefined;
  let at = 0;
  const take = (...choices: string[]) => (choices.includes(tokens[at] ?? '') ? tokens[at++] : undefined);
  const atom = (): number => {
    if (take('-')) return -atom();
    if (take('(')) {
      const inner = terms();
      return take(')') ? inner : Number.NaN;
    }
    const token = tokens[at++] ?? '';
    return /^[\d.]+$/.test(token) ? Number(token) : (parseFioSize(token) ?? Number.NaN);
  };
  const power = (): number => {
    const base = atom();
    return take('^') ? base ** power() : base;
  };
  const factors = (): number => {
    let value = power();
    for (let sign = take('*', '/', '%'); sign; sign = take('*', '/', '%')) {
      const right = power();
      value = sign === '*' ? value * right : sign === '/' ? Math.trunc(value / right) : value % right;
    }
    return value;
  };
  const terms = (): number => {
    let value = factors();
    for (let sign = take('+', '-'); sign; sign = take('+', '-')) value += sign === '+' ? factors() : -factors();
    return value;
  };
  const result = Math.trunc(terms());
  return at === tokens.length && Number.isSafeInteger(result) ? result : undefined;
}

/** Under fio's default kb_base, "k", "kb" and "ki" are 1024, and only "kib" is 1000. kb_base=1000 swaps them. */
export function parseFioSize(text: string, kbBase = 1024): number | undefined {
  if (/^0x[0-9a-f]+$/i.test(text)) return Number(text);
  const [, digits, prefix, ending = ''] = /^(\d+)(?:([kmgtp])(ib|i|b)?|b)?$/i.exec(text) ?? [];
  if (digits === undefined) return undefined;

  const swapped = ending.toLowerCase() === 'ib';
  const base = swapped === (kbBase === 1024) ? 1000 : 1024;
  const power = prefix ? 'kmgtp'.indexOf(prefix.toLowerCase()) + 1 : 0;
  return Number(digits) * base ** power;
}

/** What the user means. fio itself takes a unit that it does not know, such as "sec", for microseconds. */
export function parseFioSeconds(text: string, bareUnitSeconds = 1): number | undefined {
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text) * bareUnitSeconds;
  try {
    return parseDuration(text);
  } catch {
    return undefined;
  }
}

/** A share of 1. fio reads past repeated percent signs. */
export function parseFioPercent(text: string): number | undefined {
  const [, digits] = /^(\d+)%+$/.exec(text) ?? [];
  return Number(digits) <= 100 ? Number(digits) / 100 : undefined;
}
