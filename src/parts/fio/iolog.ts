// Rewrites recorded I/O as a fio iolog that names one scratch file and stays inside it.

import { closeSync, existsSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { causeOf } from '../../util/errors.ts';
import { MiB } from '../../util/format.ts';
import { Input } from '../../util/input.ts';
import { decodeText, readText } from '../../util/text.ts';
import type { RecordedIo, RunContext } from '../part.ts';
import type { Replay } from './plan.ts';

const MAX_LOG_BYTES = 128 * MiB;
const MAX_IOS = 2_000_000;
const ALIGNMENT = 4096;
/** fio counts a log's waits from its own start, some time before the job's. */
const START_UP_MS = 250;

const isIolog = (head: string): boolean => /^fio version [23] iolog/.test(head);

/** Trims are left out: fio cannot issue them on a file. */
export function readIolog(path: string, onIo: (io: RecordedIo) => void): void {
  const lines = readText(path, MAX_LOG_BYTES).split('\n');
  const stamped = lines[0]?.includes('version 3');
  let seconds = 0;
  lines.forEach((line, index) => {
    const words = line.trim().split(/\s+/);
    if (index === 0 || words[0] === '') return;
    if (stamped) seconds = Number(words.shift()) / 1e6;
    const [, action = '', offset = '0', bytes = '0'] = words;
    const known = /^(add|open|close|wait|trim|read|write|sync|datasync)$/.test(action);
    if (!known || !/^\d{1,18}$/.test(offset) || !/^\d{1,10}$/.test(bytes) || !(seconds >= 0 && seconds < 1e9)) {
      throw new Error(`line ${index + 1} is not an iolog entry; it should read "FILE ACTION OFFSET LENGTH"`);
    }
    if (action === 'wait') seconds = Number(offset) / 1000;
    const op = action.endsWith('sync') ? 'sync' : action === 'read' || action === 'write' ? action : undefined;
    if (op) onIo({ seconds, op, offset: Number(offset), bytes: Number(bytes) });
  });
}

/** `feed` passes each recorded I/O. */
export function writeIolog(path: string, replay: Replay, feed: (onIo: (io: RecordedIo) => void) => void): void {
  const { file, speed } = replay;
  const span = Math.floor(replay.bytes / ALIGNMENT) * ALIGNMENT;
  const fd = openSync(path, 'wx', 0o600);
  let text = `fio version 2 iolog\n${file} add\n${file} open\n`;
  let count = 0;
  let first: number | undefined;
  let waited = -1;
  try {
    feed(({ seconds, op, offset, bytes }) => {
      if (++count > MAX_IOS) throw new Error(`it holds more than the limit of ${MAX_IOS} I/Os for a replay`);
      first ??= seconds;
      const at = Math.floor(((seconds - first) * 1000) / speed);
      if (at > waited && speed !== Infinity) text += `${file} wait ${at + START_UP_MS} 0\n`;
      waited = Math.max(waited, at);
      const length = Math.min(span, 16 * MiB, Math.max(1, Math.ceil(bytes / ALIGNMENT)) * ALIGNMENT);
      const start = Math.min((Math.floor(offset / ALIGNMENT) * ALIGNMENT) % span, span - length);
      text += op === 'sync' ? `${file} datasync 0 0\n` : `${file} ${op} ${start} ${length}\n`;
      if (text.length > 65536) {
        writeSync(fd, text);
        text = '';
      }
    });
    if (count === 0) throw new Error('it holds no reads or writes');
    writeSync(fd, `${text}${file} close\n`);
  } finally {
    closeSync(fd);
  }
}

function startsAsIolog(path: string): boolean {
  if (!existsSync(path)) return false;
  const input = new Input(path);
  input.close();
  return isIolog(decodeText(input.head));
}

/** Turns a block trace or a fio iolog into a log in `folder` that is confined to the scratch file. */
export function prepareReplay(replay: Replay, folder: string, readTrace: RunContext['readTrace']): void {
  const { source } = replay;
  const feed = (onIo: (io: RecordedIo) => void) => {
    if (startsAsIolog(source)) readIolog(source, onIo);
    else if (!readTrace(source, onIo)) throw new Error('it is neither a block trace nor a fio iolog');
  };

  try {
    writeIolog(join(folder, replay.log), replay, feed);
  } catch (error) {
    throw new Error(`cannot replay ${source}: ${causeOf(error)}`);
  }
}
