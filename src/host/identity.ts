import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Disk } from '../model/target.ts';
import { absent } from '../util/errors.ts';
import { pathKey } from './multipath.ts';
import { slotOf } from './slot.ts';
import type { Sysfs } from './sysfs.ts';

const clean = (text: string) =>
  text
    .replace(/\0|\\0/g, '')
    .trim()
    .replace(/ {2,}/g, ' ');

/** Asynchronous because some of these files, such as virtio's serial, ask the disk itself. */
export async function identify(sysfs: Sysfs, device: string): Promise<Disk> {
  const folder = sysfs.folder(device);
  const first = async (...attributes: string[]) => {
    for (const attribute of attributes) {
      // Most are missing on any one kind of disk, and a failed read costs far more than this look.
      if (!existsSync(join(folder, attribute))) continue;
      const bytes = await readFile(join(folder, attribute)).catch(absent);
      // A SCSI VPD page starts with a four-byte header.
      const text = clean(bytes?.subarray(attribute.includes('vpd_pg') ? 4 : 0).toString() ?? '');
      if (text !== '') return text;
    }
    return '';
  };
  const model = await first('device/model', 'device/name');
  const serial = await first('device/serial', 'serial', 'device/vpd_pg80');
  const wwn = await first('wwid', 'device/wwid');
  const rotational = await first('queue/rotational');
  return {
    device,
    id: wwn || serial || (await first('dm/uuid', 'md/uuid', 'loop/backing_file')).replace(/ \(deleted\)$/, ''),
    model,
    serial,
    wwn,
    firmware: await first('device/firmware_rev', 'device/rev', 'device/fwrev'),
    slot: slotOf(sysfs, device),
    rotational: rotational === '' ? undefined : rotational === '1',
    size_bytes: sysfs.sizeBytes(device),
  };
}

export async function identifyDiscovered(sysfs: Sysfs, device: string): Promise<Disk> {
  const disk = await identify(sysfs, device);
  const path = pathKey(sysfs, device);
  return path ? { ...disk, path } : disk;
}
