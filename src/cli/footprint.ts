import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MiB } from '../util/format.ts';

const CHECK_MS = 15_000;
const SLACK_BYTES = MiB;

/** Trades speed that a mostly sleeping agent does not need for memory. Call it before the agent's code loads. */
export function keepFootprintSmall(needsOptimiser: boolean): void {
  // A young heap that has grown stays grown.
  setFlagsFromString('--semi-space-growth-factor=1');
  // The optimising compiler costs 4 MiB once it has run.
  if (!needsOptimiser) setFlagsFromString('--no-turbofan');

  // Left alone, V8 lets some 10 MiB of garbage lie, and malloc keeps whatever that once held.
  setFlagsFromString('--expose-gc');
  const collect: () => void = runInNewContext('gc');
  const held = () => {
    const { used_heap_size, external_memory } = getHeapStatistics();
    return used_heap_size + external_memory;
  };
  let afterLast = 0;
  setInterval(() => {
    if (held() < afterLast + SLACK_BYTES) return;
    collect();
    afterLast = held();
  }, CHECK_MS).unref();
}
