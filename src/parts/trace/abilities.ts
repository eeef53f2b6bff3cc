// Which sources this host can trace with, found without changing anything.

import { accessSync, constants } from 'node:fs';
import { which } from '../../host/launch.ts';
import { readAttribute } from '../../util/text.ts';
import type { Ability } from '../part.ts';
import { traceAccess } from './access.ts';
import { lockdownMode } from './blktrace.ts';
import { findMount } from './source.ts';

function filesystemFault(type: 'tracefs' | 'debugfs'): string | undefined {
  if (!readAttribute('/proc/filesystems').includes(type)) return `this kernel has no ${type}`;

  const point = findMount(type);
  if (!point) return traceAccess().mayMount ? undefined : `${type} is not mounted; mount it, or run with CAP_SYS_ADMIN`;
  try {
    accessSync(point, constants.W_OK);
    return undefined;
  } catch {
    return `no access to ${point}; run as root`;
  }
}

function blktraceFault(lockdown: string | undefined): string | undefined {
  if (!which('blktrace')) return 'not installed; install the blktrace package';
  return lockdown ? `${lockdown} lockdown closes it` : filesystemFault('debugfs');
}

export function traceAbilities(): Ability[] {
  const lockdown = lockdownMode();
  const lockdownKnown = readAttribute('/sys/kernel/security/lockdown') !== '';
  const blktraceReady = lockdownKnown ? 'ready' : 'installed; kernel lockdown, if on, will close it';
  const blktrace = blktraceFault(lockdown);
  const tracefs = lockdown === 'confidentiality' ? `${lockdown} lockdown closes it` : filesystemFault('tracefs');

  return [
    { name: 'blktrace', available: !blktrace, detail: blktrace ?? blktraceReady },
    { name: 'tracefs', available: !tracefs, detail: tracefs ?? 'ready' },
  ];
}
