import { setFlagsFromString } from 'node:v8';

/** Trades speed that a mostly sleeping agent does not need for memory. Call it before the agent's code loads. */
export function keepFootprintSmall(needsOptimiser: boolean): void {
  // A young heap that has grown stays grown.
  setFlagsFromString('--semi-space-growth-factor=1');
  // The optimising compiler costs 4 MiB once it has run.
  if (!needsOptimiser) setFlagsFromString('--no-turbofan');
}
