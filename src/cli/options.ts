import { resolve } from 'node:path';
import type { ConfigSource } from '../config/load.ts';
import type { HostPaths } from '../model/target.ts';

export interface HostOptions {
  config?: string;
  stateDir?: string;
  'path.sysfs': string;
  'path.procfs': string;
  'path.rootfs'?: string;
}

export interface LogOptions {
  'log.level': string;
  'log.format': string;
}

export const hostOf = (options: HostOptions): HostPaths => ({
  sysfs: resolve(options['path.sysfs']),
  procfs: resolve(options['path.procfs']),
  rootfs: options['path.rootfs'] && resolve(options['path.rootfs']),
});
export const sourceOf = ({ config, stateDir }: HostOptions): ConfigSource => ({ file: config || undefined, stateDir });
