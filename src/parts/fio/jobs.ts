// Merges a task's profile or file with its options into flat, checked jobs.

import { messageOf } from '../../util/errors.ts';
import { type Place, type Problem, suggest } from '../../util/problems.ts';
import { hasUndecodedBytes, NOT_UTF8 } from '../../util/text.ts';
import { expandLine, type Line, readSections, type Section } from './job-file.ts';
import { evaluate } from './numbers.ts';
import { ALIASES, OPTIONS } from './option-table.ts';
import { refusal } from './policy.ts';
import { PROFILES } from './profiles.ts';
import type { FioSettings } from './settings.ts';

const MAX_OPTIONS = 200_000;

export interface Job {
  name: string;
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

function baseSections(task: string, settings: FioSettings, { place, locate }: Origin, problems: Problem[]): Section[] {
  const { profile, file, replay, sections: selected } = settings;
  const report = (message: string, ...path: string[]) => problems.push({ ...place(...path), message });
  if ([profile, file, replay].filter(Boolean).length > 1) report('use only one of "profile", "file" and "replay"');
  if (!profile && !file && !replay && Object.keys(settings.options).length === 0) {
    report('names no job; add "profile", "file" or "options"');
  }
  if (selected && !file) report('applies only with "file"; remove it', 'sections');
  if (!file) {
    const preset = profile ? PROFILES[profile] : replay ? { read_iolog: locate(replay), direct: '1' } : {};
    const at = profile ? place('profile') : replay ? place('replay') : place();
    const own = Object.entries(preset).map(([key, value]) => ({ text: `${key}=${value}`, place: at }));
    return [{ name: profile ?? task, place: place(), inherited: [], own }];
  }
  const sections = readSections(locate(file), place('file'), problems);
  const names = sections.map(({ name }) => name);
  for (const name of sections.length > 0 ? (selected ?? []) : []) {
    if (!names.includes(name)) report(`${file} has no section [${name}]; ${suggest(name, names)}`, 'sections');
  }
  if (selected?.length === 0) report('is empty; name a section or remove it', 'sections');
  return sections.filter(({ name }) => selected?.includes(name) ?? true);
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
  const job: Job = { name: section.name, place: section.place, options: new Map(), filenames: [] };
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

export function readJobs(task: string, settings: FioSettings, origin: Origin, { problems }: Findings): Job[] {
  const overrides = optionLines(settings, origin);
  const sections = baseSections(task, settings, origin, problems);
  if (sections.reduce((total, { inherited }) => total + inherited.length + overrides.length, 0) > MAX_OPTIONS) {
    problems.push({ ...origin.place(), message: `its jobs inherit more than the limit of ${MAX_OPTIONS} options` });
    return [];
  }
  const jobs = sections.map((section) => buildJob(section, overrides, settings, problems));
  for (const job of jobs) {
    if (hasUndecodedBytes(job.name)) problems.push({ ...job.place, message: `the job's name ${NOT_UTF8}` });
    for (const [key, { value, place }] of job.options) {
      const message = refusal(key, value, isAllowed(settings, key));
      if (message) problems.push({ ...place, message });
    }
  }
  return jobs;
}
