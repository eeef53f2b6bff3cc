import { gauge } from '../../model/metric.ts';
import type { RunRecord } from '../../model/record.ts';
import { significant } from '../../util/format.ts';
import type { Tally } from '../part.ts';
import { type ScanResult, tellSpots } from './result.ts';

/** What is known of the surface now. */
export class ScanTally implements Tally<ScanResult> {
  scan: ScanResult | undefined;
  /** Where this run began. */
  private from: number | undefined;

  get badSpots(): Tally['badSpots'] {
    const { scan } = this;
    return { unreadable: scan && tellSpots(scan.bad, 'unreadable'), 'slow-spots': scan && tellSpots(scan.bad, 'slow') };
  }

  get shareDone(): number | undefined {
    const { scan, from } = this;
    return scan && from !== undefined ? (scan.position_bytes - from) / (scan.size_bytes - from || 1) : undefined;
  }

  hear(scan: ScanResult): void {
    this.scan = scan;
    this.from ??= scan.position_bytes;
  }

  conclude({ scan }: RunRecord): void {
    this.scan = scan ?? this.scan;
    this.from = undefined;
  }

  /** A bad spot is still there while its disk hangs. */
  forget(): void {}
}

export const SCAN_METRICS = [
  gauge<ScanTally>('scan_progress_ratio', [], 'How much of this pass is done.', ({ scan }, put) =>
    put(scan && significant(scan.position_bytes / scan.size_bytes, 6)),
  ),
  gauge<ScanTally>('scan_last_pass_timestamp_seconds', [], 'When the last whole pass ended.', ({ scan }, put) =>
    put(scan?.last_pass && Date.parse(scan.last_pass.finished_at) / 1000),
  ),
  gauge<ScanTally>('scan_bad_spots', ['kind'], 'Spots that are unreadable, or slow.', ({ scan }, put) => {
    for (const kind of ['unreadable', 'slow']) put(scan?.bad.filter((spot) => spot.kind === kind).length, { kind });
  }),
];
