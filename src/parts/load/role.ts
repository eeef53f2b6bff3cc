import type { Channel } from '../../host/helper.ts';
import { generateLoad, type LoadStatus } from './generate.ts';
import type { LoadSettings } from './settings.ts';

export const loadRole = (load: LoadSettings, { signal, emit }: Channel<LoadStatus>): Promise<void> =>
  generateLoad(load, signal, emit);
