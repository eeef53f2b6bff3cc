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
