// What the text of a PromQL query says about how to take its answer.

const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`|#.*/g;
const LABELS = /\{[^}]*\}/g;
const BRACKET_OR_COMPARISON = /[()]|(?:[=!<>]=|[<>])(\s*bool\b)?/gi;

const operatorsOf = (query: string) => query.replace(QUOTED, '').replace(LABELS, '');

/** `and`, `or` and `unless` ask only whether a series is there, and after `bool` it always is. */
export function mixesBoolWithSets(query: string): boolean {
  const operators = operatorsOf(query);
  return /[=<>]\s*bool\b/i.test(operators) && /\b(and|or|unless)\b/i.test(operators);
}

/** Whether its outermost comparisons have `bool`. They then drop no series, and answer 1 or 0 for each. */
export function answersInFigures(query: string): boolean {
  const comparisons: { depth: number; hasBool: boolean }[] = [];
  let depth = 0;
  for (const [token, bool] of operatorsOf(query).matchAll(BRACKET_OR_COMPARISON)) {
    if (token === '(') depth++;
    else if (token === ')') depth--;
    else comparisons.push({ depth, hasBool: bool !== undefined });
  }
  const outermost = Math.min(...comparisons.map((comparison) => comparison.depth));
  return comparisons.some((comparison) => comparison.depth === outermost && comparison.hasBool);
}
