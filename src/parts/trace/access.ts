import { which } from '../../host/launch.ts';
import { readAttribute } from '../../util/text.ts';
import { findMount } from './source.ts';

const CAP_SYS_ADMIN = 1n << 21n;

/** Where tracefs or debugfs is not mounted, the tracing process mounts it in a namespace of its own. */
export function traceAccess(): { mayMount: boolean; wrapper?: string[] } {
  const capabilities = BigInt(`0x${/^CapEff:\s*(\w+)/m.exec(readAttribute('/proc/self/status'))?.[1] ?? 0}`);
  const mounted = findMount('tracefs') && findMount('debugfs');
  if (mounted || !(capabilities & CAP_SYS_ADMIN) || !which('unshare')) return { mayMount: false };
  return { mayMount: true, wrapper: ['unshare', '--mount', '--propagation', 'slave', '--'] };
}
