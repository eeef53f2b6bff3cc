import { setFlagsFromString } from 'node:v8';

/** V8 answers a burst of work by doubling its young generation, up to 32 MiB. A process that mostly waits is better off without. */
export function keepHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}
