// The I/O that a saved trace shows being asked for, so that it can be replayed.

import { existsSync } from 'node:fs';
import { perCpuFiles } from '../../host/trace-files.ts';
import { Input } from '../../util/input.ts';
import type { RecordedIo } from '../part.ts';
import { ACTION, Action, BYTES, DEVICE, type EventSink, opOf, PASSTHROUGH, SECTOR, TIME } from './event.ts';
import { isTrace, readTraces } from './files.ts';

const REPLAYED = ['read', 'write', undefined, 'sync'] as const;

/** False if the path is no trace. */
export function readTracedIo(source: string, onIo: (io: RecordedIo) => void): boolean {
  const siblings = existsSync(source) ? [] : perCpuFiles(source);
  const paths = siblings.length > 0 ? siblings : [source];
  const inputs = paths.map((path) => new Input(path)).filter(({ head }) => head.length > 0);
  if (!inputs.every(isTrace)) return false;

  let top: number | undefined;
  const sink: EventSink = {
    event(floats, ints, at) {
      const action = ints[2 * at + ACTION]!;
      if ((action & 0xffff) !== Action.queue || action & PASSTHROUGH) return;

      // A stack of devices queues each I/O once at every level.
      top ??= ints[2 * at + DEVICE];
      if (top !== ints[2 * at + DEVICE]) return;

      const bytes = ints[2 * at + BYTES]! >>> 0;
      const op = REPLAYED[opOf(action, bytes)];
      if (op) onIo({ seconds: floats[at + TIME]! / 1e9, op, offset: floats[at + SECTOR]! * 512, bytes });
    },
  };
  const { queues } = readTraces(inputs, () => sink);
  if (queues.size > 1) throw new Error(`${paths[0]} has the lines of several hosts; keep those of one`);
  return true;
}
