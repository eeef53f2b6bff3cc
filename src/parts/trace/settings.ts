import * as z from 'zod';
import { choice, list, numeric, period, section, size } from '../../util/values.ts';
import { TRACE_MASKS } from './event.ts';

export const traceSchema = section({
  duration: period
    .refine((seconds) => seconds <= 600, 'is too long; the limit for one window is 10m, so use "every" to repeat it')
    .optional()
    .describe('The length of a window. Default: 10s; around a probe, until fio ends or 60s.'),
  source: choice(['auto', 'blktrace', 'tracefs']).default('auto').describe('auto tries blktrace, then tracefs.'),
  when: choice(['always', 'regression'])
    .default('always')
    .describe('regression traces one extra run when a regression begins.'),
  every: period
    .optional()
    .describe(
      'In a soak, the time between windows (default 10m). With `when: regression`, the least time between them (default 1h).',
    ),
  max_events: numeric(z.int().min(1))
    .default(5_000_000)
    .describe('A window ends after this many events. Default: 5000000.'),
  keep: z
    .preprocess((value) => (value === true ? '64MiB' : value === false ? 0 : value), size)
    .default(0)
    .describe('Save the last window, up to this size. true is 64MiB.'),
  actions: list(choice(TRACE_MASKS)).optional().describe("blktrace's action masks. Default: all."),
  buffer_size: size.optional().describe('The size of each kernel buffer. Default: 512KiB.'),
  buffers: numeric(z.int().min(2).max(256)).default(8).describe('Kernel buffers for each CPU. Default: 8.'),
});

export type TraceSettings = z.output<typeof traceSchema>;
