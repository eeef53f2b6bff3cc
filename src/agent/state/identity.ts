// What tells one probe from another in the state folder.

export interface ProbeIdentity {
  task: string;
  target: string;
  /** Tells the disks beneath the target from any others. */
  disks: string;
  definition: string;
}

/** The same for every definition of a task on a disk. */
export const placeOf = ({ task, target, disks }: ProbeIdentity): string => JSON.stringify([task, target, disks]);

/** A target with no disk beneath it, such as an NFS mount, is known by its name. */
export const healthKeyOf = ({ disks, target }: Pick<ProbeIdentity, 'disks' | 'target'>): string =>
  disks || `target ${target}`;
