// The sources of causes that this process cannot read, each with the way to open it.

import { closeSync } from 'node:fs';
import type { DiskSnapshots } from '../model/snapshot.ts';
import { hasCapability } from './capabilities.ts';
import { openKernelLog } from './kernel-log.ts';
import { findSmartctl, isSmartUnitOn } from './smart.ts';

export interface ClosedSource {
  source: string;
  fix: string;
}

/** smartctl needs the first for SCSI and SATA disks, and the second for NVMe. */
const mayRunSmartctl = () => hasCapability('CAP_SYS_RAWIO') && hasCapability('CAP_SYS_ADMIN');

function smartFix(): string | undefined {
  if (isSmartUnitOn()) return undefined;
  if (!findSmartctl()) return 'Install smartmontools.';
  return mayRunSmartctl() ? undefined : 'Run "systemctl enable --now diskprobe-smart.timer", or run the agent as root.';
}

function kernelLogFix(): string | undefined {
  try {
    closeSync(openKernelLog());
    return undefined;
  } catch {
    return 'Give the agent CAP_SYSLOG and read access to /dev/kmsg, as the shipped unit does.';
  }
}

/** `snapshots` are the disk's latest. */
export function closedSources(snapshots: DiskSnapshots = {}): ClosedSource[] {
  const refusal = Object.values(snapshots).find((snapshot) => snapshot.smart_refusal)?.smart_refusal;
  const fixes = {
    SMART:
      smartFix() ??
      (refusal &&
        `smartctl says "${refusal}". If it is a controller's volume, "smartctl --scan" lists the disks behind it.`),
    "The kernel's log": kernelLogFix(),
  };
  return Object.entries(fixes).flatMap(([source, fix]) => (fix ? [{ source, fix }] : []));
}
