// Merges a task's profile or file with its options into flat, checked jobs.

import { messageOf } from '../../../../util/errors.ts';
import { type Place, type Problem, suggest } from '../../../../util/problems.ts';
import { hasUndecodedBytes, NOT_UTF8 } from '../../../../util/text.ts';
import { ALIASES, OPTIONS } from '../check/option-table.ts';
import { refusal } from '../check/policy.ts';
import { PROFILES } from '../profiles.ts';
import type { FioSettings } from '../settings.ts';
import type { Command } from './command.ts';
import { readCommand } from './command.ts';
import { expandLine, type Line, readSections, type Section } from './job-file.ts';
import { evaluate } from './numbers.ts';

const MAX_OPTIONS = 200_000;

export interface Job {
  name: string;
  /** Its section's name, which `name` does not change. */
  section: string;
  place: Place;
  /** In the order in which they take effect. A bare flag has no value. */
  options: Map<string, { value: string | undefined; place: Place }>;
  /** fio adds each `filename` to the ones before it. */
  filenames: string[];
}

export interface Findings {
  problems: Problem[];
  notices: Problem[];
}

interface Origin {
  /** Where a key under the task's `fio` stands in the config. */
  place(...path: string[]): Place;
  locate(path: string): string;
}

const canonical = (key: string) => ALIASES.get(key) ?? key;
export const isAllowed = (settings: FioSettings, key: string): boolean => settings.allow.map(canonical).includes(key);
export const optionOf = (job: Job, key: string): string | undefined => job.options.get(key)?.value;
export const isOn = (job: Job, key: string): boolean =>
  job.options.has(key) && !/^(0|none)$/.test(optionOf(job, key) ?? '');

type Source = Pick<Command, 'sections'> & Partial<Command>;

function readSource(task: string, settings: FioSettings, { place, locate }: Origin, findings: Findings): Source {
  const { profile, file, command, replay } = settings;
  if (file) return { sections: readSections(locate(file), place('file'), findings.problems) };
  if (command) {
    try {
      return readCommand(command, {
        name: task,
        place: place('command'),
        locate,
        problems: findings.problems,
        notices: findings.notices,
      });
    } catch (error) {
      findings.problems.push({ ...place('command'), message: messageOf(error) });
      return { sections: [] };
    }
  }

  const preset = profile ? PROFILES[profile] : replay ? { read_iolog: locate(replay), direct: '1' } : {};
  const at = profile ? place('profile') : replay ? place('replay') : place();
  const own = Object.entries(preset).map(([key, value]) => ({ text: `${key}=${value}`, place: at }));
  return { sections: [{ name: profile ?? task, place: place(), inherited: [], own }] };
}

/** With only the sections that are to run. */
function chooseSource(task: string, settings: FioSettings, origin: Origin, findings: Findings): Source {
  const { profile, file, command, replay } = settings;
  const report = (message: string, ...path: string[]) => findings.problems.push({ ...origin.place(...path), message });
  const given = [profile, file, command, replay].filter(Boolean).length;
  if (given > 1) report('use only one of "profile", "file", "command" and "replay"');
  if (given === 0 && Object.keys(settings.options).length === 0)
    report('names no job; add "profile", "file", "command" or "options"');
  if (settings.sections?.length === 0) report('is empty; name a section or remove it', 'sections');

  const source = readSource(task, settings, origin, findings);
  const selected = settings.sections ?? source.selected ?? [];
  if (selected.length === 0 || source.sections.length === 0) return source;
  if (!file && !command) {
    report('applies only with "file" or "command"; remove it', 'sections');
    return source;
  }

  const names = source.sections.map(({ name }) => name);
  for (const name of selected.filter((wanted) => !names.includes(wanted))) {
    report(
      `${file ?? 'the command'} has no section [${name}]; ${suggest(name, names)}`,
      settings.sections ? 'sections' : 'command',
    );
  }
  return { ...source, sections: source.sections.filter(({ name }) => selected.includes(name)) };
}

/** People copy these from a command line into a job, where fio does not take them. */
function dropProgressFlags(job: Job, notices: Problem[]): void {
  for (const [key, { place }] of job.options) {
    if (!/^eta(-newline|-interval)?$/.test(key)) continue;
    job.options.delete(key);
    notices.push({ ...place, message: "is dropped: it shapes only fio's own output" });
  }
}

function optionLines({ options }: FioSettings, { place }: Origin): Line[] {
  return Object.entries(options).map(([key, value]) => ({
    text: value === null ? key : `${key}=${typeof value === 'boolean' ? Number(value) : value}`,
    place: place('options', key),
  }));
}

/** As in fio, choosing another engine forgets the options of the one before. */
function dropEngineOptions(job: Job, engine: string | undefined): void {
  if (!job.options.has('ioengine') || optionOf(job, 'ioengine') === engine) return;
  for (const key of job.options.keys()) {
    const option = OPTIONS.get(key);
    if (option?.kind === 'workload' && option.engines && !option.engines.includes(engine ?? ''))
      job.options.delete(key);
  }
}

/** fio gets the result of bracketed arithmetic, since not every build of it can work that out. */
function workedOut(key: string, value: string): string {
  if (!value.startsWith('(') || OPTIONS.get(key)?.kind !== 'workload' || /^(name|description|wait_for)$/.test(key))
    return value;
  const result = evaluate(value);
  if (result === undefined) throw new Error(`cannot work out "${value}"; check its brackets and operators`);
  return /^(runtime|ramp_time|startdelay|steadystate_)/.test(key) ? `${result}us` : String(result);
}

/** In a read,write,trim list an empty place keeps what it had, and the last stands for those after it. */
function withInherited(key: string, value: string, before: string | undefined): string {
  if (
    !before ||
    !/^(bs|ba|bsrange|bssplit|rate(_iops)?(_min)?|percentage_random)$/.test(key) ||
    !value.split(',').includes('')
  )
    return value;
  const place = (list: string, index: number) => list.split(',')[index] ?? list.split(',').at(-1);
  return [0, 1, 2].map((index) => place(value, index) || place(before, index)).join(',');
}

function buildJob(section: Section, overrides: Line[], settings: FioSettings, problems: Problem[]): Job {
  const job: Job = {
    name: section.name,
    section: section.name,
    place: section.place,
    options: new Map(),
    filenames: [],
  };
  for (const lines of [section.inherited, section.own, overrides]) {
    for (const { text, place: at } of lines) {
      try {
        const { key: typed, value: raw } = expandLine(text, settings.env);
        if (typed === '' && raw === undefined) continue;
        const key = canonical(typed);
        const caseless = key === 'rw' || (key === 'ioengine' && !isAllowed(settings, key));
        const value = raw && withInherited(key, workedOut(key, caseless ? raw.toLowerCase() : raw), optionOf(job, key));
        if (key === 'ioengine') dropEngineOptions(job, value);
        if (key === 'name' && lines !== section.inherited && value) job.name = value;
        if (key === 'filename') {
          const names = (value ?? '').split(/(?<!\\):/).filter(Boolean);
          job.filenames = [...new Set([...(lines === overrides ? [] : job.filenames), ...names])];
        }
        job.options.delete(key);
        job.options.set(key, { value, place: { ...at, key: at.key ?? typed.slice(0, 80) } });
      } catch (error) {
        // A value that the task replaces needs none of its variables.
        const keyOf = (line: string) => canonical(line.split('=')[0]?.trim().toLowerCase() ?? '');
        const replaced = lines !== overrides && overrides.some((line) => keyOf(line.text) === keyOf(text));
        if (!replaced) problems.push({ ...at, message: messageOf(error) });
      }
    }
  }
  return job;
}

export function readJobs(task: string, settings: FioSettings, origin: Origin, findings: Findings): Job[] {
  const { problems, notices } = findings;
  const overrides = optionLines(settings, origin);
  const { sections, env, readOnly } = chooseSource(task, settings, origin, findings);
  if (sections.reduce((total, { inherited }) => total + inherited.length + overrides.length, 0) > MAX_OPTIONS) {
    problems.push({ ...origin.place(), message: `its jobs inherit more than the limit of ${MAX_OPTIONS} options` });
    return [];
  }
  const jobs = sections.map((section) =>
    buildJob(section, overrides, { ...settings, env: { ...env, ...settings.env } }, problems),
  );
  for (const job of jobs) {
    dropProgressFlags(job, notices);
    if (readOnly && /write|trim|rw/.test(optionOf(job, 'rw') ?? '')) {
      problems.push({
        ...job.place,
        message: `job "${job.name}" writes, but the command has --readonly; remove one or the other`,
      });
    }
    if (hasUndecodedBytes(job.name)) problems.push({ ...job.place, message: `the job's name ${NOT_UTF8}` });
    for (const [key, { value, place }] of job.options) {
      const message = refusal(key, value, isAllowed(settings, key));
      if (message) problems.push({ ...place, message });
    }
  }
  return jobs;
}
