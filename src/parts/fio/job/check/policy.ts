// Whether one option may reach fio, whatever the target.

import { closest, suggest } from '../../../../util/problems.ts';
import { hasUndecodedBytes, NOT_UTF8 } from '../../../../util/text.ts';
import { FLAGS } from '../read/command.ts';
import { parseFioPercent, parseFioSize } from '../read/numbers.ts';
import { isTimeOption, secondsIn } from '../render/plain-values.ts';
import { ALIASES, ENGINES, OPTIONS } from './option-table.ts';

// fio reads lines into a fixed buffer, and would take the rest of a longer one for a new option.
const MAX_VALUE_BYTES = 2000;
const PATTERNS = [
  'read',
  'write',
  'trim',
  'randread',
  'randwrite',
  'randtrim',
  'rw',
  'readwrite',
  'randrw',
  'trimwrite',
  'randtrimwrite',
];

const isSize = (text: string) => parseFioSize(text) !== undefined;
const isPlace = (text: string) => isSize(text) || parseFioPercent(text) !== undefined || /^\d+z$/.test(text);
const isSizes = (text: string) => isSize(text) || text.split(/[-:,/]/).every((part) => part === '' || isSize(part));

/** The values that the agent itself computes with, so it must read them exactly as fio will. */
const FORMS: [keys: string[], valid: (text: string) => boolean, wanted: string][] = [
  [['size', 'offset', 'offset_increment', 'io_size'], isPlace, 'a whole size like 512m, or a percentage'],
  [
    ['bs', 'ba', 'bsrange', 'filesize', 'rate', 'rate_iops'],
    isSizes,
    'a whole number, with a unit like 4k if it is a size',
  ],
  [
    ['numjobs', 'nrfiles', 'loops', 'iodepth', 'number_ios', 'rwmixread', 'rwmixwrite', 'kb_base'],
    isSize,
    'a whole number',
  ],
];

function isTime(key: string, value: string): boolean {
  const times = secondsIn(key, value);
  const most = { startdelay: 2, max_latency: 3 }[key] ?? 1;
  return times.length > 0 && times.length <= most && !value.startsWith('-') && !times.includes(undefined);
}

const unlessAllowed = (key: string) => `remove it, or accept that by adding "${key}" to the task's fio.allow`;

function valueFault(key: string, value: string): string | undefined {
  const form = FORMS.find(([keys]) => keys.includes(key));
  if (form && (value === '' || !form[1](value))) return `"${value}" is not a value that fio reads; use ${form[2]}`;
  if (isTimeOption(key) && !isTime(key, value)) {
    return `"${value}" is not a value that fio reads; use a time like 30s, 1500ms or 10m`;
  }
  if (key === 'rw' && !PATTERNS.includes(value.split(':')[0] ?? ''))
    return `unknown pattern "${value}"; ${suggest(value, PATTERNS)}`;
  return undefined;
}

function reachFault(key: string, value: string): string | undefined {
  if (key === 'ioengine') {
    const engine = ENGINES.get(value);
    const usable = [...ENGINES].filter(([, { kind }]) => kind !== 'refused').map(([name]) => name);
    if (engine?.kind === 'refused') return `the ${value} engine ${engine.reason}; ${unlessAllowed(key)}`;
    if (!engine) return `fio would load "${value}" as external code; ${suggest(value, usable)}`;
  }
  if (key === 'mem' && !/^(malloc|shm|shmhuge|mmap|mmapshared)$/.test(value)) {
    return `"${value}" can map a file outside the target; use malloc, shm or mmap without a path`;
  }
  if (key.endsWith('_pattern') && value.includes("'")) return `reads a file outside the target; ${unlessAllowed(key)}`;
  return undefined;
}

/** The cause and the fix where the option is refused. `key` has had its alias resolved. */
export function refusal(key: string, value: string | undefined, allowed: boolean): string | undefined {
  const option = OPTIONS.get(key);
  if (!/^[\w-]+$/.test(key)) return 'is not an option name; write each line as key=value';
  if (FLAGS.includes(key)) return "is a flag of fio's command line, not a job option; remove it";
  if (!allowed && !option) {
    const best = closest(key, [...OPTIONS.keys(), ...ALIASES.keys()]);
    return `is not a fio option; ${best ? `did you mean "${best}"?` : 'remove it, or add it to fio.allow if your fio knows it'}`;
  }
  if (!allowed && option?.kind === 'refused') return `${option.reason}; ${unlessAllowed(key)}`;
  const text = value ?? '';
  if (key === 'description') return undefined;
  if (hasUndecodedBytes(text)) return NOT_UTF8;
  // These values are replaced or cleaned, never written as they are.
  if (
    option?.kind === 'placement' ||
    key === 'name' ||
    key === 'wait_for' ||
    (key.startsWith('write_') && option?.kind === 'log')
  ) {
    return undefined;
  }
  if (Buffer.byteLength(text) > MAX_VALUE_BYTES) return `is longer than the limit of ${MAX_VALUE_BYTES} bytes`;
  if (/[;#]|\p{Cc}/u.test(text.replaceAll('\t', ' ')))
    return 'holds ";", "#" or a line break, which fio would cut it at; remove that';
  if (/\$(\{|pagesize|ncpus|mb_memory)/.test(text) || (text.includes('$') && !allowed)) {
    return `"${text}" holds a placeholder that fio does not fill; put the value there, or use \${NAME} with fio.env`;
  }
  return valueFault(key, text) ?? (allowed ? undefined : reachFault(key, text));
}
