// A window is decoded in a process of its own, which can also have its own mounts.

import { callHelper, plainRole, type Role } from '../../host/helper.ts';
import { launch } from '../../host/launch.ts';
import { absent } from '../../util/errors.ts';
import { traceAccess } from './access.ts';
import type { TraceResult } from './result.ts';
import { recordWindow, sweepTraces, TraceUnavailable, type WindowRequest } from './window.ts';

export const RECORD_WINDOW: Role<WindowRequest, TraceResult | { unavailable: string }, 'live', never> = {
  name: 'trace',
  async perform(request, { signal, emit }) {
    try {
      return await recordWindow(request, launch, signal, () => emit('live'));
    } catch (error) {
      if (error instanceof TraceUnavailable) return { unavailable: error.message };
      throw error;
    }
  },
};

export const SWEEP_TRACES = plainRole('sweepTraces', (request: Parameters<typeof sweepTraces>[0]) =>
  sweepTraces(request, launch),
);

export async function sweepLeftoverTraces(stateDir: string, sysfs: string): Promise<void> {
  const { mayMount, wrapper } = traceAccess();
  await callHelper(SWEEP_TRACES, { stateDir, sysfs, mayMount }, 30, { wrapper }).catch(absent);
}
