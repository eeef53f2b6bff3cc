// Reads a fio command line into the sections that a job file would have.
import { basename } from 'node:path';
import type { Place, Problem } from '../../../../util/problems.ts';
import { ALIASES, OPTIONS } from '../check/option-table.ts';
import { type Line, readSections, type Section } from './job-file.ts';
import { splitWords } from './shell-words.ts';

const MAX_COMMAND_CHARS = 64 * 1024;

const names = (text: string) => text.split(/\s+/);

/** These shape only what fio prints, or how it runs its own process. */
const DROPPED = names(`output output-format minimal append-terse terse-version eta eta-interval eta-newline
  status-interval debug bandwidth-log latency-log idle-prof warnings-fatal alloc-size max-jobs aux-path`);
/** With these, fio runs no job on this host, or runs other commands. */
const REFUSED = names(`client server server-internal daemonize remote-config trigger trigger-file trigger-timeout
  trigger-remote parse-only showcmd cmdhelp enghelp help version cpuclock-test crctest memcpytest inflate-log
  merge-blktrace-only`);
export const FLAGS = [...DROPPED, ...REFUSED, 'section', 'readonly'];

/** The word after one of these is never its value. */
const SWITCHES = names(`minimal append-terse bandwidth-log warnings-fatal readonly bs_unaligned norandommap time_based
  verify_only exitall exitall_on_error stonewall new_group thread group_reporting zero_buffers refill_buffers hipri
  fixedbufs registerfiles sqthread_poll userspace_reap`);

const KNOWN = [...FLAGS, ...OPTIONS.keys(), ...ALIASES.keys()];

export interface Command {
  sections: Section[];
  /** What `--section` names. */
  selected: string[];
  /** From assignments before the program's name. */
  env: Record<string, string>;
  readOnly: boolean;
}

export interface CommandOrigin {
  place: Place;
  /** For the job of a command that names none. */
  name: string;
  locate(path: string): string;
  problems: Problem[];
  notices: Problem[];
}

/** As in fio, the start of a name will do where it fits only one. */
function fullName(typed: string): string {
  const fitting = KNOWN.includes(typed) ? [] : KNOWN.filter((name) => name.startsWith(typed));
  return fitting.length === 1 ? (fitting[0] ?? typed) : typed;
}

/** Takes `sudo`, assignments and the program's name off the front. */
function takeLead(words: string[]): Command['env'] {
  const program = words.findIndex((word) => /^fio(\.exe)?$/.test(basename(word)) && !word.includes('='));
  const isLed = !words[0]?.startsWith('-') && program >= 0;
  const lead = isLed ? words.splice(0, program + 1).slice(0, -1) : [];

  const isAssignment = (word: string) => /^[A-Za-z_]\w*=/.test(word);
  const stranger = lead.find((word) => !isAssignment(word) && !/^(sudo|env|time|-[EHin])$/.test(word));
  if (stranger) throw new Error(`runs fio through "${stranger}", and only fio is run; start the command with "fio"`);
  return Object.fromEntries(lead.filter(isAssignment).map((word) => word.split(/=(.*)/s, 2)));
}

function takeFlag(flag: string, rest: string[]): { key: string; value?: string } {
  const [typed = '', attached] = flag.replace(/^--?/, '').split(/=(.*)/s, 2);
  const key = fullName(typed);
  const isSwitch = SWITCHES.includes(ALIASES.get(key) ?? key);
  const next = rest[0];
  const takesNext =
    attached === undefined && next !== undefined && (isSwitch ? /^[01]$/.test(next) : !/^--?[a-z]/i.test(next));
  return { key, value: takesNext ? rest.shift() : attached };
}

function lineOf(key: string, value: string | undefined, place: Place): Line {
  // A place is mapped onto the target, so a variable in it needs no value.
  const isPlace = ['filename', 'directory'].includes(key);
  const plain = isPlace ? value?.replace(/\$\{(\w+)\}/g, '$1') : value;
  return {
    text: plain === undefined ? key : `${key}=${plain}`,
    place: { ...place, key: `${place.key}: --${key.slice(0, 80)}` },
  };
}

/** fio runs job files one after another, each with the command line's defaults. */
function sectionsOfFiles(files: string[], globals: Line[], { place, locate, problems }: CommandOrigin): Section[] {
  return files.flatMap((file, fileIndex) =>
    readSections(locate(file), place, problems).map((section, index) => {
      const wait = fileIndex > 0 && index === 0 ? [{ text: 'stonewall', place }] : [];
      return { ...section, inherited: [...globals, ...section.inherited], own: [...section.own, ...wait] };
    }),
  );
}

/** Throws where it is no fio command at all. */
export function readCommand(text: string, origin: CommandOrigin): Command {
  if (text.length > MAX_COMMAND_CHARS)
    throw new Error(`is longer than the limit of ${MAX_COMMAND_CHARS} characters; use a job file`);
  const { place, problems, notices } = origin;
  const words = splitWords(text);
  const command: Command = { sections: [], selected: [], env: takeLead(words), readOnly: false };
  if (words.length === 0) throw new Error('names no job; give fio some flags, or a job file');

  const files: string[] = [];
  const globals: Line[] = [];
  let current = globals;

  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (word === 'fio' || word === 'sudo')
      throw new Error('holds a second command; give one fio command, with a --name for each job');
    if (!/^--?[a-z]/i.test(word)) {
      files.push(word);
      continue;
    }
    const { key, value } = takeFlag(word, words);
    const line = lineOf(key, value, place);

    if (DROPPED.includes(key)) notices.push({ ...line.place, message: "is dropped: it shapes only fio's own output" });
    else if (REFUSED.includes(key))
      problems.push({ ...line.place, message: 'makes fio do something other than run a job here; remove it' });
    else if (key === 'readonly') command.readOnly = true;
    else if (key === 'section') command.selected.push(value ?? '');
    else if (key !== 'name') current.push(line);
    else if (value?.startsWith('global')) current = globals;
    else {
      current = [];
      command.sections.push({ name: value || origin.name, place, inherited: [...globals], own: current });
    }
  }

  command.sections.push(...sectionsOfFiles(files, globals, origin));
  const namesNoJob = command.sections.length === 0 && files.length === 0;
  if (namesNoJob) command.sections.push({ name: origin.name, place, inherited: [], own: globals });
  return command;
}
