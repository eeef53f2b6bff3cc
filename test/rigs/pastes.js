// What mail, web pages, ssh loops and log collectors do to text, as generators of `text => text`.
import { fc } from './unit.js';

const eachLine = (change) => (text) => `${text.trimEnd().split('\n').map(change).join('\n')}\n`;
const two = (number) => String(number % 60).padStart(2, '0');

export const PREFIXES = [
  () => '> ',
  () => '> > ',
  () => 'node1: ',
  () => '[pod/fio-7d9f/fio] ',
  (at) => `2026-03-01T02:00:${two(at)}.${at}Z `,
  (at) => `2026-03-01T02:00:${two(at)}.1Z stdout F `,
  (at) => `Mar  1 02:00:${two(at)} db1 fio[12]: `,
];

export const prefixed = (prefix) => eachLine((line, at) => prefix(at) + line);

/** At a space where there is one, as mail does. */
export function wrapped(width) {
  const wrap = (line) => {
    if (line.length <= width) return line;
    const space = line.lastIndexOf(' ', width);
    const isAtSpace = line.slice(0, Math.max(0, space)).trim() !== '';
    return isAtSpace ? `${line.slice(0, space)}\n${wrap(line.slice(space + 1))}` : line;
  };
  return eachLine(wrap);
}

export const RESPACED = [
  (text) => text.replace(/ {2,}/g, (spaces) => ` ${'\u00a0'.repeat(spaces.length - 1)}`),
  (text) => text.replaceAll(' ', '\u00a0'),
  (text) => text.replace(/[ \t]+/g, ' '),
  (text) => text.replaceAll('\n', '\r\n\r\n'),
  eachLine((line) => `<div>${line.replaceAll('"', '&quot;')}<br></div>`),
  eachLine((line) => line.trim()),
  eachLine((line) => `    ${line}  `),
];

export const WRAPPED_IN_JSON = [
  eachLine((line) => JSON.stringify({ log: `${line}\n`, stream: 'stdout', time: '2026-03-01T02:00:00Z' })),
  (text) => `db1 | CHANGED => ${JSON.stringify({ changed: true, rc: 0, stdout: text }, null, 4)}\n`,
  (text) => `ok: [db1] => ${JSON.stringify({ msg: text.trimEnd().split('\n') }, null, 4)}\n`,
];

const sorted = (_key, value) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;

/** For text that is JSON. */
export const RESAVED = [
  (text) => JSON.stringify(JSON.parse(text)),
  (text) => JSON.stringify(JSON.parse(text), sorted),
  (text) => JSON.stringify(JSON.parse(text), sorted, '\t'),
  (text) => JSON.stringify({ result: { msg: JSON.parse(text) } }, sorted, 2),
];

/** The lines of several hosts as pdsh prints them. Each host's stay in order. */
export function interleaved(textsByHost, random) {
  const queues = Object.entries(textsByHost).map(([host, text]) =>
    text
      .trimEnd()
      .split('\n')
      .map((line) => `${host}: ${line}`),
  );
  const lines = [];
  for (let left = queues; left.length > 0; left = left.filter((queue) => queue.length > 0)) {
    lines.push(left[Math.floor(random() * left.length)].shift());
  }
  return `${lines.join('\n')}\n`;
}

const inTurn = (section) => (textsByHost) => Object.entries(textsByHost).map(section).join('');

/** The ways in which tools give one host's text after another's. */
export const HOST_BY_HOST = [
  inTurn(([host, text], index) => `[${index + 1}] 10:00:01 [SUCCESS] ${host}\n${text}\n`),
  inTurn(([host, text]) => `---------------\n${host}\n---------------\n${text}\n`),
  inTurn(([host, text]) => `changed: [${host}] => ${JSON.stringify({ rc: 0, stderr: '', stdout: text })}\n`),
  inTurn(([pod_name, text]) => eachLine((log) => JSON.stringify({ log, kubernetes: { pod_name } }))(text)),
  (textsByHost) => JSON.stringify(textsByHost, (_key, text) => (typeof text === 'string' ? `${text}\n` : text)),
];

const maybe = (change) => fc.option(change, { nil: (text) => text, freq: 2 });

/** A few of them, in the order in which a text meets them on its way into a ticket. */
export const anyPaste = fc
  .tuple(
    maybe(fc.constantFrom(...PREFIXES.map(prefixed), ...WRAPPED_IN_JSON)),
    maybe(fc.integer({ min: 60, max: 120 }).map(wrapped)),
    maybe(fc.constantFrom(...RESPACED)),
  )
  .map((changes) => (text) => changes.reduce((changed, change) => change(changed), text));
