// The lines in which the kernel's block layer tells of a failed request.

/** Up to Linux 5.15 the line starts with the function's name, and before 5.3 it names no op. */
const FAILED_REQUEST = /^(?:\w+: )?([\w/ -]+) error, dev ([\w!/-]+), sector (\d+)(?: op 0x\w+:\((\w+)\))?/;
/** The kernel logs at most ten in 5 s, and then says how many it left out. */
const LEFT_OUT = /^(?:blk_print_req_error|blk_update_request|print_req_error): (\d+) callbacks suppressed/;
/** These say that the request was not meant for such a disk, or is to be tried again. */
const NOT_THE_DISK = /not supported|retry|resource|reservation|nexus|zones|duration limit|invalid/;
/** A disk that does not have one of these commands may answer with any error, and no data is lost. */
const OPTIONAL_OPS = /^(DISCARD|WRITE_ZEROES|WRITE_SAME|SECURE_ERASE|DRV_IN|DRV_OUT)$/;

export interface BlockError {
  device: string;
  /** Such as "critical medium". */
  kind: string;
  sector: number;
  /** In lower case. Absent before Linux 5.3. */
  op?: string;
  isHarmless: boolean;
}

export function parseBlockError(text: string): BlockError | undefined {
  const [, kind, device = '', sector, op] = FAILED_REQUEST.exec(text) ?? [];
  if (kind === undefined) return undefined;
  // Old kernels name no op, and log a refused discard or zeroing as the target's error.
  const isHarmless = NOT_THE_DISK.test(kind) || (op ? OPTIONAL_OPS.test(op) : kind === 'critical target');
  return { device: device.replaceAll('/', '!'), kind, sector: Number(sector), op: op?.toLowerCase(), isHarmless };
}

export const errorsLeftOut = (text: string): number => Number(LEFT_OUT.exec(text)?.[1] ?? 0);
