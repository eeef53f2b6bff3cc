import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readAttribute } from './text.ts';

function startTicks(pid: string | number): string | undefined {
  const stat = readAttribute(`/proc/${pid}/stat`);
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields[0] === 'Z' ? undefined : fields[19];
}

/** Marks things as this process's. The start time tells it from a later process with the same id. */
export const ownerTag = (): string => `${process.pid}-${startTicks(process.pid)}`;

export function ownerIsAlive(tag: string): boolean {
  const [pid = '', ticks] = tag.split('-');
  return ticks !== undefined && startTicks(pid) === ticks;
}

/** This user's entries in a folder that are named by the prefix and the tag of a process that has died. */
export function leftoversIn(folder: string, prefix: string): string[] {
  const names = readdirSync(folder).filter((name) => {
    const owner = name.startsWith(prefix) && /^(\d+-\d+)-/.exec(name.slice(prefix.length))?.[1];
    return owner && !ownerIsAlive(owner);
  });
  const paths = names.map((name) => join(folder, name));
  return paths.filter((path) => lstatSync(path, { throwIfNoEntry: false })?.uid === process.geteuid?.());
}
