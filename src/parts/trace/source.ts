// What the two live sources have in common.
import { cpus } from 'node:os';
import { readMounts } from '../../host/mounts.ts';
import { clamp } from '../../util/data.ts';
import { KiB, MiB } from '../../util/format.ts';
import type { Launch } from '../../util/program.ts';
import type { EventQueue } from './event-queue.ts';
import type { TraceSettings } from './settings.ts';

export interface TracedDevice {
  name: string;
  /** Packed as in events. */
  number: number;
  /** Of an NVMe path, which has no device node: the number of its disk, on which its I/O is queued. */
  pathOf?: number;
}

export interface SourceRequest {
  settings: TraceSettings;
  devices: TracedDevice[];
  sysfs: string;
  stateDir: string;
  /** This process has a mount namespace of its own, so what it mounts is seen nowhere else. */
  mayMount: boolean;
  /** Only the events that pair a request's start with its end. */
  isLean?: boolean;
}

/** A source that should have worked, and whose loss is worth a warning. */
export class UnreadableSource extends Error {}

export interface LiveSource {
  /** Resolves if the source ends by itself, with the reason. */
  failure?: Promise<string>;
  /** Why some of its events could not be read, if so. */
  fault?(): string | undefined;
  /** Records only these devices from now on, where it can. */
  narrowTo?(devices: TracedDevice[]): void;
  /** Disarms the trace, and leaves the last events in the queue. */
  stop(): Promise<void>;
}

/** Resolves once events are being recorded. Throws, with a cause and a remedy, where that cannot be. */
export type StartSource = (request: SourceRequest, queue: EventQueue, launch: Launch) => Promise<LiveSource>;

export const findMount = (type: 'tracefs' | 'debugfs'): string | undefined =>
  readMounts('/proc').find((mount) => mount.type === type && !mount.readOnly)?.point;

export async function mountPoint(type: 'tracefs' | 'debugfs', mayMount: boolean, launch: Launch): Promise<string> {
  const usual = type === 'tracefs' ? '/sys/kernel/tracing' : '/sys/kernel/debug';
  if (mayMount && !findMount(type)) await launch('mount', ['--no-mtab', '-t', type, 'nodev', usual]).ended;
  const point = findMount(type);
  if (!point) throw new Error(`${type} is not mounted; run the agent as root, or "mount -t ${type} nodev ${usual}"`);
  return point;
}

/** By default all CPUs' buffers together stay near 64 MiB of kernel memory. */
export function bufferKiB({ buffer_size, buffers }: TraceSettings): number {
  const bytes = buffer_size ?? clamp((64 * MiB) / buffers / Math.max(1, cpus().length), 32 * KiB, 512 * KiB);
  return clamp(Math.round(bytes / KiB), 4, 16 * KiB);
}
