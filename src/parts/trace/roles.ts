import type { Channel } from '../../host/helper.ts';
import { launch } from '../../host/launch.ts';
import type { TraceResult } from './result.ts';
import { recordWindow, sweepTraces, TraceUnavailable, type WindowRequest } from './window.ts';

export async function traceRole(
  request: WindowRequest,
  { signal, emit }: Channel<'live'>,
): Promise<TraceResult | { unavailable: string }> {
  try {
    return await recordWindow(request, launch, signal, () => emit('live'));
  } catch (error) {
    if (error instanceof TraceUnavailable) return { unavailable: error.message };
    throw error;
  }
}

export const sweepRole = (request: Parameters<typeof sweepTraces>[0]): Promise<void> => sweepTraces(request, launch);
