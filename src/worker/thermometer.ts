// Reads the temperature of a soak's disks now and then.

import { temperatureOf } from '../host/snapshot.ts';
import type { HostPaths, Location } from '../model/target.ts';
import { absent } from '../util/errors.ts';
import { sleep } from '../util/time.ts';

/** Each reading is a command to the disk, which may hold up its queue for a moment. This is 30 s by default. */
const EVERY_INTERVALS = 6;

/** Tells the hottest disk's until the signal aborts. A disk that gives none is not asked again, since it may be hung. */
export async function followTemperature(
  { disks }: Location,
  host: HostPaths,
  intervalSeconds: number,
  signal: AbortSignal,
  tell: (celsius: number | undefined) => void,
): Promise<void> {
  let devices = disks.map(({ device }) => device);
  while (!signal.aborted && devices.length > 0) {
    const readings = await Promise.all(devices.map((device) => temperatureOf(host, device).catch(absent)));
    devices = devices.filter((_device, index) => readings[index] !== undefined);

    const known = readings.filter((celsius) => celsius !== undefined);
    tell(known.length > 0 ? Math.max(...known) : undefined);
    await sleep(EVERY_INTERVALS * intervalSeconds, signal);
  }
}
