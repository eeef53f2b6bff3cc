// A task's `turns`, with the number that this host has been given.

import { existsSync } from 'node:fs';
import { hostNumber } from '../schedule/timetable.ts';
import type { Turns } from '../schedule/turns.ts';
import { causeOf } from '../util/errors.ts';
import { KiB } from '../util/format.ts';
import { readText } from '../util/text.ts';
import type { Reading } from './reading.ts';
import type { TaskSettings } from './schema.ts';
import type { Path } from './yaml-file.ts';

const VARIABLE = 'DISKPROBE_TURN';

/** `at` is the task. */
export function readTurns({ yaml, locate }: Reading, at: Path, { turns, schedule }: TaskSettings): Turns | undefined {
  if (!turns) return undefined;
  const place = [...at, 'turns'];
  if (!schedule) yaml.report(place, 'picks among the times of a schedule; add "schedule" or remove it');

  const file = turns.number_file && locate(turns.number_file);
  const isInFile = file && existsSync(file);
  try {
    const given = turns.number ?? (isInFile ? readText(file, KiB).trim() : process.env[VARIABLE] || undefined);
    if (!/^\d{1,9}$/.test(String(given ?? 0))) throw new Error("it must be a whole number, such as the rack's");
    return { every: turns.every, number: Number(given ?? hostNumber()) % turns.every };
  } catch (error) {
    yaml.report(place, `cannot take this host's number from ${isInFile ? file : VARIABLE}: ${causeOf(error)}`);
    return undefined;
  }
}
