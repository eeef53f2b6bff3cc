// What this host can run, found without changing anything.
import { accessSync, constants } from 'node:fs';
import { text } from 'node:stream/consumers';
import { launch, which } from '../host/launch.ts';
import { traceAccess } from '../parts/trace/access.ts';
import { lockdownMode } from '../parts/trace/blktrace.ts';
import { findMount } from '../parts/trace/source.ts';
import { absent } from '../util/errors.ts';
import { readAttribute } from '../util/text.ts';
import { within } from '../util/time.ts';

export interface Ability {
  name: string;
  available: boolean;
  detail: string;
}

async function fio(): Promise<Ability> {
  if (!which('fio')) return { name: 'fio', available: false, detail: 'not installed; install the fio package' };
  const version = await within(20, text(launch('fio', ['--version']).stdout)).catch(absent);
  return { name: 'fio', available: Boolean(version), detail: version?.trim() || 'installed, but it does not run' };
}

function filesystemFault(type: 'tracefs' | 'debugfs'): string | undefined {
  if (!readAttribute('/proc/filesystems').includes(type)) return `this kernel has no ${type}`;
  const point = findMount(type);
  if (!point) return traceAccess().mayMount ? undefined : `${type} is not mounted; mount it, or run as root`;
  try {
    accessSync(point, constants.W_OK);
    return undefined;
  } catch {
    return `no access to ${point}; run as root`;
  }
}

export async function hostAbilities(): Promise<Ability[]> {
  const lockdown = lockdownMode();
  const closed = `${lockdown} lockdown closes it`;
  const blktrace = which('blktrace')
    ? lockdown
      ? closed
      : filesystemFault('debugfs')
    : 'not installed; install the blktrace package';
  const tracefs = lockdown === 'confidentiality' ? closed : filesystemFault('tracefs');
  const lockdownKnown = readAttribute('/sys/kernel/security/lockdown') !== '';
  return [
    await fio(),
    {
      name: 'blktrace',
      available: !blktrace,
      detail: blktrace ?? (lockdownKnown ? 'ready' : 'installed; kernel lockdown, if on, will close it'),
    },
    { name: 'tracefs', available: !tracefs, detail: tracefs ?? 'ready' },
  ];
}
