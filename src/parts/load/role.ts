import type { Role } from '../../host/helper.ts';
import { generateLoad, type LoadStatus } from './generate.ts';
import type { LoadSettings } from './settings.ts';

export const GENERATE_LOAD: Role<LoadSettings, void, LoadStatus, never> = {
  name: 'load',
  perform: (load, { signal, emit }) => generateLoad(load, signal, emit),
};
