import { hasCapability } from '../../host/capabilities.ts';
import { which } from '../../host/launch.ts';
import { findMount } from './source.ts';

/** Where tracefs or debugfs is not mounted, the tracing process mounts it in a namespace of its own. */
export function traceAccess(): { mayMount: boolean; wrapper?: string[] } {
  const mounted = findMount('tracefs') && findMount('debugfs');
  if (mounted || !hasCapability('CAP_SYS_ADMIN') || !which('unshare')) return { mayMount: false };
  return { mayMount: true, wrapper: ['unshare', '--mount', '--propagation', 'slave', '--'] };
}
