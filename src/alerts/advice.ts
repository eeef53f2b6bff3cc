// What to do about a sick disk. The runbook, the pages and `ctl status` all take their steps from here.

import { type Cause, isSlowness, type Symptom } from '../model/judgement.ts';
import { type DiskUse, tellUses } from '../model/use.ts';

export const CHECK_REDUNDANCY =
  'Check that its data has a good copy elsewhere: in its array or pool, on a replica, or in a backup.';
export const DRAIN_AND_REPLACE =
  'Drain the disk, or fail it out of its array, and replace it. Find it by its serial and slot, not its name.';
export const CONFIRM =
  'Confirm the fix: `diskprobe ctl status` shows the disk as well, or its successor as learning, and the alert ends.';

export const acceptStep = (task = 'TASK', device = 'DEVICE'): string =>
  `If the change was intended, accept it as the new normal: \`sudo diskprobe ctl reset-baseline ${task} --target ${device}\`.`;

/** `isWorn` is where the disk itself is at fault, so that nothing but replacing it helps. */
export const BY_CAUSE: Record<Cause, { step: string; isWorn?: true }> = {
  beneath: { step: 'Deal with the disk beneath it first. The volume recovers with that.' },
  throttled: { step: 'Look at its burst credits and its limits of IOPS and bandwidth. Raise them, or move load away.' },
  temperature: { step: 'Check the fans, the airflow and the bay. A disk that has cooled is as quick as before.' },
  link: { step: 'Reseat the disk, or try another cable or slot, and see whether the link has its speed again.' },
  write_cache: { step: "Set its write cache as it was. On a RAID controller, check the cache's battery." },
  scheduler: { step: 'Set its I/O scheduler as it was.' },
  queue_depth: {
    step: "Set its queue depth as it was. The kernel lowers it after errors, so read the kernel's log too.",
  },
  firmware: { step: 'Go back to the earlier firmware, or compare with a disk that still has it.' },
  kernel: { step: 'Boot the earlier kernel, or compare with a host that still runs it.' },
  raid: {
    step: "Let the array's rebuild or check finish, or lower its `sync_speed_max`. Pull no other member meanwhile.",
  },
  io_errors: { step: 'Check its cable and its backplane, which cause failed commands as often as the disk does.' },
  timeouts: { step: "Read the kernel's log for resets. If other disks on its controller have them too, suspect that." },
  media_errors: {
    step: 'Its media is failing, and that does not heal. Do not scrub it before its data is safe.',
    isWorn: true,
  },
  smart: { step: 'The disk itself says that it is failing or worn out.', isWorn: true },
  kernel_log: { step: "Read the kernel's lines about it: `journalctl -k`." },
};

export const BY_SYMPTOM = {
  stall:
    "While it stops, programs on it hang. Look for resets in the kernel's log, and check its cable or the path to it.",
  siblings: 'Compare its firmware, slot and cable with those of its siblings, and check that it has the same work.',
  absolute:
    'If it is an SD card, a shingled disk or a small volume, it may be slow by nature. Any other disk is failing.',
  soak: 'Look for what changed on the day of the first slow soak: firmware, the kernel, cooling, or how full the disk is.',
  errors: "Read the kernel's log for the device. A filesystem that has met errors may have turned read-only.",
  corrupt:
    "Treat the disk's other data as suspect: scrub it, or restore it elsewhere. Test the host's memory and controller too.",
  surface:
    'An array mends a bad spot by a scrub. Without one, restore the files on it. Spots that grow in number do not heal.',
  stuck: 'Other programs on this disk are likely hung too. Fail the disk out of its array, or restore the path to it.',
  gone: "Look for a dropped link in the kernel's log. If it was removed on purpose, take it out of the config.",
} satisfies Partial<Record<Symptom, string>>;

export interface Sickness {
  device: string;
  symptoms: Symptom[];
  causes: Cause[];
  uses?: DiskUse[];
  /** The tasks whose baselines find it slow. */
  tasks?: string[];
}

function redundancyStep(uses: DiskUse[]): string {
  const members = uses.filter(({ kind }) => kind === 'md');
  if (members.length > 0 && members.every((array) => array.is_out))
    return `It is out of ${tellUses(members)} already. See that the other members are well, and pull none of them.`;

  const bare = uses.find(({ redundancy }) => redundancy === 0);
  if (bare)
    return `${bare.name} has no redundancy left, so do not pull this disk. Copy its data off, or repair the array first.`;

  const arrays = uses.filter(({ redundancy }) => redundancy !== undefined).map(({ name }) => name);
  if (arrays.length === 0) return CHECK_REDUNDANCY;
  return `Check redundancy: ${arrays.join(' and ')} can lose a member. See that the others are well before you rely on that.`;
}

/** In order. Commands are between backticks. */
export function adviceOn({ device, symptoms, causes, uses = [], tasks = [] }: Sickness): string[] {
  if (causes.includes('beneath')) return [BY_CAUSE.beneath.step];

  const isWorn = causes.some((cause) => BY_CAUSE[cause]?.isWorn);
  const isOnlySlow = symptoms.every(isSlowness);
  const mayBeMended = !isWorn && (causes.length > 0 || isOnlySlow);
  return [
    redundancyStep(uses),
    ...causes.flatMap((cause) => BY_CAUSE[cause]?.step ?? []),
    ...symptoms.flatMap((symptom) => BY_SYMPTOM[symptom as keyof typeof BY_SYMPTOM] ?? []),
    ...(isOnlySlow && !isWorn ? tasks.map((task) => acceptStep(task, device)) : []),
    mayBeMended ? `If it stays sick: ${DRAIN_AND_REPLACE.replace('D', 'd')}` : DRAIN_AND_REPLACE,
    CONFIRM,
  ];
}
