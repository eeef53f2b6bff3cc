// The installed fio, and what must be done differently for some versions of it.

import { statSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { launch, which } from '../../../host/launch.ts';
import { absent } from '../../../util/errors.ts';
import { within } from '../../../util/time.ts';

const ANSWER_SECONDS = 20;

let known: { stamp: string; version: string } | undefined;

/** As in "fio-3.33". It is asked again when the program's file has changed. */
export async function installedVersion(): Promise<string | undefined> {
  const path = which('fio');
  if (!path) return undefined;

  const { ino, ctimeMs } = statSync(path);
  const stamp = `${ino} ${ctimeMs}`;
  if (known?.stamp === stamp) return known.version;

  const said = await within(ANSWER_SECONDS, text(launch(path, ['--version']).stdout)).catch(absent);
  known = said ? { stamp, version: said.trim() } : undefined;
  return known?.version;
}

export const timesSyncs = (rank: number): boolean => rank >= 3005;
export const readsStampedIologs = (rank: number): boolean => rank >= 3031;
export const versionsVerifyHeaders = (rank: number): boolean => rank >= 3041;

/** Before 3.18, asking for total latency costs the syncs their count or their percentiles. */
export function keepingSyncFigures(jobFile: string, rank: number): string {
  return rank < 3018 ? jobFile.replaceAll(/^lat_percentiles=1\n/gm, '') : jobFile;
}
