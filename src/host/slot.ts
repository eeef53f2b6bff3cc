// Where a disk sits, for the person who has to pull it.

import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { readAttribute } from '../util/text.ts';
import { listFolder, type Sysfs } from './sysfs.ts';

const ENCLOSURE_LINK = 'enclosure_device:';
/** A PCI function in a path. A slot's address is this, less the function's number. */
const PCI_FUNCTION = /\b([\da-f]{4,5}:[\da-f]{2}:[\da-f]{2})\.\d\b/g;

function pcieSlot(sysfs: Sysfs, device: string): string | undefined {
  const [path = device] = sysfs.pathsOf(device);
  const place = realpathSync(join(sysfs.folder(path), 'device'));
  const address = [...place.matchAll(PCI_FUNCTION)].at(-1)?.[1];

  const slots = join(sysfs.root, 'bus/pci/slots');
  const slot = listFolder(slots).find((name) => readAttribute(join(slots, name, 'address')) === address);
  return slot && `PCIe ${slot}`;
}

/** Its bay in an enclosure, or an NVMe disk's PCIe slot. Any other disk's PCIe slot is its controller's. */
export function slotOf(sysfs: Sysfs, device: string): string | undefined {
  const bay = sysfs.list(device, 'device').find((entry) => entry.startsWith(ENCLOSURE_LINK));
  if (bay) return bay.slice(ENCLOSURE_LINK.length).trim();

  try {
    return device.startsWith('nvme') ? pcieSlot(sysfs, device) : undefined;
  } catch {
    return undefined;
  }
}
