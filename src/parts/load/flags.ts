// lookbusy's command line, in both directions.
import { parseArgs } from 'node:util';
import { messageOf, UsageError } from '../../util/errors.ts';
import { suggest } from '../../util/problems.ts';
import { checkLoad, DEFAULT_LOAD, type LoadSettings, parseCpuRange, usesCpu, utcPeakSeconds } from './settings.ts';

/** Long name: short name, value and meaning. */
const FLAGS = {
  'cpu-util': ['c', 'PCT[-PCT]', "the host's total CPU use to hold; a range for a curve (default 50)"],
  ncpus: ['n', 'N', 'hold the host at N times PCT of one CPU; 0 is no CPU load (default: all)'],
  'cpu-mode': ['r', 'MODE', 'fixed or curve (default fixed)'],
  'cpu-curve-period': ['P', 'TIME', 'seconds, or with s, m, h or d (default 24h)'],
  'cpu-curve-peak': ['p', 'TIME', 'where in the period the curve peaks (default 0, midnight)'],
  utc: ['u', '', 'count the curve from midnight UTC'],
  'mem-util': ['m', 'SIZE', 'memory to keep resident: bytes, or with kb, mb, gb or tb'],
  'mem-sleep': ['M', 'USEC', 'pause for each page stirred (default 1000)'],
  'disk-util': ['d', 'SIZE', 'the size of each file to churn'],
  'disk-sleep': ['D', 'MSEC', 'pause for each block copied (default 100)'],
  'disk-block-size': ['b', 'SIZE', 'the size of a block (default 32kb)'],
  'disk-path': ['f', 'PATH', 'a folder or a new file to churn; may repeat (default /tmp)'],
  verbose: ['v', '', 'print the levels every second'],
  quiet: ['q', '', 'print only errors'],
  version: ['V', '', 'print the version'],
  help: ['h', '', 'print this help'],
} as const;
type Flag = keyof typeof FLAGS;

export const LOOKBUSY_HELP = [
  'Usage: diskprobe lookbusy [flags]',
  '',
  "Keeps the host's CPU, memory and disks busy until it is stopped.",
  '',
  ...Object.entries(FLAGS).map(
    ([name, [short, value, help]]) => `  ${`-${short}, --${name} ${value}`.padEnd(32)}${help}`,
  ),
  '',
  'Example: diskprobe lookbusy -c 60 -m 2gb',
].join('\n');

function scaled(units: Record<string, number>, pattern: RegExp, example: string) {
  return (text: string): number => {
    const [, amount, unit = ''] = pattern.exec(text.trim().toLowerCase()) ?? [];
    if (amount === undefined) throw new Error(`"${text}" is not valid; write it like ${example}`);
    return Math.floor(Number(amount) * (units[unit] ?? 1));
  };
}
const size = scaled(
  { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 },
  /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/,
  '4096, 512mb or 2gb',
);
const time = scaled({ m: 60, h: 3600, d: 86400 }, /^(\d+) ?([smhd])?$/, '90, 30m or 14h');
const whole = scaled({}, /^(\d+)(?:\.\d*)?$/, '10');

/** As getopt does, a long flag may be cut short where that is unambiguous. */
function spellOut(word: string): string {
  const [, typed, value = ''] = /^--([^=]+)(=.*)?$/s.exec(word) ?? [];
  if (typed === undefined || Object.hasOwn(FLAGS, typed)) return word;
  const names = Object.keys(FLAGS).filter((name) => name.startsWith(typed));
  if (names.length !== 1) throw new Error(`unknown flag --${typed}; ${suggest(typed, Object.keys(FLAGS))}`);
  return `--${names[0]}${value}`;
}

export function parseLookbusyFlags(words: string[]): { settings: LoadSettings; has(flag: Flag): boolean } {
  try {
    const options = Object.fromEntries(
      Object.entries(FLAGS).map(([name, [short, value]]) => [
        name,
        { short, multiple: true, type: value ? 'string' : 'boolean' } as const,
      ]),
    );
    // Scripts pass empty words where a flag is left out, and lookbusy ignores them.
    const { values, positionals } = parseArgs({ args: words.map(spellOut), options, allowPositionals: true });
    const stray = positionals.find((word) => word !== '');
    if (stray) throw new Error(`unexpected argument "${stray}"`);
    const all = (flag: Flag) => ((values[flag] ?? []) as unknown[]).map(String);
    const read = <T>(flag: Flag, parse: (text: string) => T, fallback: T): T => {
      const text = all(flag).at(-1);
      try {
        return text === undefined ? fallback : parse(text);
      } catch (error) {
        throw new Error(`--${flag}: ${messageOf(error)}`);
      }
    };
    const mode = read('cpu-mode', (text) => text.toLowerCase(), 'fixed');
    if (mode !== 'fixed' && mode !== 'curve') throw new Error(`--cpu-mode: unknown mode "${mode}"; use fixed or curve`);
    const paths = all('disk-path').filter(Boolean);
    const settings: LoadSettings = {
      cpu: read('cpu-util', parseCpuRange, { low: 50, high: 50 }),
      curve: mode === 'curve',
      cpus: read<number | undefined>('ncpus', whole, undefined),
      periodSeconds: read('cpu-curve-period', time, DEFAULT_LOAD.periodSeconds),
      peakSeconds: read('cpu-curve-peak', time, DEFAULT_LOAD.peakSeconds),
      utc: all('utc').length > 0,
      memoryBytes: read('mem-util', size, 0),
      memorySleepSeconds: read('mem-sleep', (text) => whole(text) / 1e6, DEFAULT_LOAD.memorySleepSeconds),
      diskBytes: read('disk-util', size, 0),
      diskPaths: paths.length > 0 ? paths : ['/tmp'],
      diskSleepSeconds: read('disk-sleep', (text) => whole(text) / 1e3, DEFAULT_LOAD.diskSleepSeconds),
      diskBlockBytes: read('disk-block-size', size, DEFAULT_LOAD.diskBlockBytes),
    };
    const fault = checkLoad(settings);
    if (fault) throw new Error(fault);
    return { settings, has: (flag) => all(flag).length > 0 };
  } catch (error) {
    throw new UsageError(`lookbusy: ${messageOf(error).split(/\. |\n/)[0]} (see "diskprobe lookbusy --help")`);
  }
}

/** The flags that make lookbusy 1.4 do what the settings mean. `diskPaths` must be folders. */
export function lookbusyArguments(load: LoadSettings, now: number): string[] {
  const words: (string | number)[] = ['-q'];
  const period = Math.round(load.periodSeconds);
  if (!usesCpu(load)) words.push('-c', 0);
  else if (!load.curve) words.push('-c', Math.round(load.cpu.low));
  else {
    // The program peaks at the period minus -p, and gets local time wrong in summer.
    const peak = ((-Math.round(utcPeakSeconds(load, now)) % period) + period) % period;
    words.push(
      '-c',
      `${Math.round(load.cpu.low)}-${Math.round(load.cpu.high)}`,
      '-r',
      'curve',
      '-P',
      period,
      '-p',
      peak,
      '-u',
    );
  }
  if (load.cpus !== undefined) words.push('-n', load.cpus);
  if (load.memoryBytes > 0)
    words.push('-m', `${Math.ceil(load.memoryBytes / 1024)}kb`, '-M', Math.round(load.memorySleepSeconds * 1e6));
  if (load.diskBytes > 0) {
    words.push(
      '-d',
      `${Math.ceil(load.diskBytes / 1024)}kb`,
      '-b',
      load.diskBlockBytes,
      '-D',
      Math.round(load.diskSleepSeconds * 1e3),
    );
    words.push(...load.diskPaths.flatMap((path) => ['-f', path]));
  }
  return words.map(String);
}
