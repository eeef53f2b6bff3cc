import type * as z from 'zod';
import { formatBytes, formatSeconds, KiB, significant } from '../../util/format.ts';
import { period, section, size } from '../../util/values.ts';

const YEAR_SECONDS = 365 * 86_400;

export const scanSchema = section({
  // Reading without a break, that is 17 TB a year. The lowest rated workload of a server's spindle is 180.
  rate: size
    .refine((bytes) => bytes >= 64 * KiB, 'is too low; use 64KiB or more')
    .prefault('512KiB')
    .describe('The most that it reads in a second. Default: 512KiB.'),
  duration: period
    .refine((seconds) => seconds <= 21 * 86_400, 'is too long; the limit is 21d, and the next run goes on from there')
    .prefault('23h')
    .describe('A run ends after this long, and the next goes on from there. Default: 23h.'),
});

export type ScanSettings = z.output<typeof scanSchema>;

export function tellPass({ rate }: ScanSettings, sizeBytes: number): string {
  const yearly = significant((rate * YEAR_SECONDS) / 1e12, 2);
  const length = formatSeconds(significant(sizeBytes / rate, 2));
  return `a pass reads ${formatBytes(sizeBytes)}, and takes at least ${length} of scanning; with no break, that is ${yearly} TB a year`;
}
