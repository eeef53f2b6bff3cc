// What can be known of a disk besides its speed. What the disk does not tell is absent.

export interface DiskSnapshot {
  /** When it was gathered, in milliseconds since the epoch. */
  at: number;
  kernel?: string;
  firmware?: string;
  scheduler?: string;
  write_cache?: string;
  /** The device's own, and the block layer's. */
  queue_depth?: number;
  nr_requests?: number;
  pcie_gigatransfers?: number;
  pcie_lanes?: number;
  /** SATA or SAS. */
  link_gigabits?: number;
  celsius?: number;
  celsius_limit?: number;
  /** Such as "md0 is being checked". */
  raid?: string;
  failed_commands?: number;
  link_errors?: number;
  timeouts?: number;
  media_errors?: number;
  reallocated_sectors?: number;
  pending_sectors?: number;
  offline_uncorrectable?: number;
  /** As the disk counts them. `timeouts` is the kernel's count. */
  smart_timeouts?: number;
  /** Why smartctl gave no data, as for a volume of a RAID controller. */
  smart_refusal?: string;
  percent_spare?: number;
  /** The bits of NVMe's critical warning. */
  nvme_warning?: number;
  heat_throttles?: number;
  crc_errors?: number;
  overheated_minutes?: number;
  smart_failed?: boolean;
  percent_worn?: number;
  /** Its latest warnings in the kernel's log. */
  kernel_log?: string[];
}

/** By the key that tells each disk from others. */
export type DiskSnapshots = Record<string, DiskSnapshot & { device: string }>;
