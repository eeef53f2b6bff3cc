// The record of a soak that is still running, as it would stand if its process were killed now.

import { ownerIsAlive, ownerTag } from '../../util/owner.ts';
import type { Reader } from './reader.ts';

const FOLDER = 'running';

export const draftName = (id: string): string => `${FOLDER}/${id}.${ownerTag()}.json`;

/** Makes a record of each draft whose process has died, unless that run did get its record. */
export function adoptDrafts(reader: Reader): void {
  const records = new Set(reader.listJson('runs'));
  for (const name of reader.listJson(FOLDER)) {
    const [, id, owner = ''] = /\/([^/.]+)\.(\d+-\d+)\.json$/.exec(name) ?? [];
    if (!id || ownerIsAlive(owner)) continue;

    const record = `runs/${id}.json`;
    if (records.has(record)) reader.remove(name);
    else reader.move(name, record);
  }
}
