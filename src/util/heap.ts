import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** V8 answers a burst of work by doubling its young generation, up to 32 MiB. A process that mostly waits is better off without. */
export function keepHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}

let collect: (() => void) | undefined;

/** V8 collects as it allocates, so a process that has gone idle may keep a burst's garbage for good. */
export function collectGarbage(): void {
  if (!collect) setFlagsFromString('--expose-gc');
  collect ??= runInNewContext('gc') as () => void;
  collect();
}
