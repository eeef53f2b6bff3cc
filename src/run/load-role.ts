import { generateLoad, type LoadStatus } from '../load/generate.ts';
import type { LoadSettings } from '../load/settings.ts';
import type { Channel } from './helper.ts';

export const loadRole = (load: LoadSettings, { signal, emit }: Channel<LoadStatus>): Promise<void> =>
  generateLoad(load, signal, emit);
