// Turns a block trace or a fio iolog into a log that is confined to the scratch file.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isIolog, type RecordedIo, readIolog, writeIolog } from '../parts/fio/iolog.ts';
import type { Replay } from '../parts/fio/plan.ts';
import {
  ACTION,
  Action,
  BYTES,
  DEVICE,
  type EventSink,
  opOf,
  PASSTHROUGH,
  SECTOR,
  TIME,
} from '../parts/trace/event.ts';
import { isTrace, perCpuFiles, readTraces } from '../parts/trace/files.ts';
import { causeOf } from '../util/errors.ts';
import { Input } from '../util/input.ts';
import { decodeText } from '../util/text.ts';

const REPLAYED = ['read', 'write', undefined, 'sync'] as const;

function readRecording(source: string, onIo: (io: RecordedIo) => void): void {
  const siblings = existsSync(source) ? [] : perCpuFiles(source);
  const inputs = (siblings.length > 0 ? siblings : [source])
    .map((path) => new Input(path))
    .filter(({ head }) => head.length > 0);
  if (inputs[0] && isIolog(decodeText(inputs[0].head))) {
    readIolog(source, onIo);
    return;
  }
  if (!inputs.every(isTrace)) throw new Error('it is neither a block trace nor a fio iolog');
  let top: number | undefined;
  const sink: EventSink = {
    event(floats, ints, at) {
      const action = ints[2 * at + ACTION] ?? 0;
      if ((action & 0xffff) !== Action.queue || action & PASSTHROUGH) return;
      // A stack of devices queues each I/O once at every level.
      top ??= ints[2 * at + DEVICE];
      const bytes = (ints[2 * at + BYTES] ?? 0) >>> 0;
      const op = REPLAYED[opOf(action, bytes)];
      if (op && top === ints[2 * at + DEVICE])
        onIo({ seconds: (floats[at + TIME] ?? 0) / 1e9, op, offset: (floats[at + SECTOR] ?? 0) * 512, bytes });
    },
  };
  readTraces(inputs, sink);
}

export function prepareReplay(replay: Replay, folder: string): void {
  try {
    writeIolog(join(folder, replay.log), replay, (onIo) => readRecording(replay.source, onIo));
  } catch (error) {
    throw new Error(`cannot replay ${replay.source}: ${causeOf(error)}`);
  }
}
