// One live window, from choosing a source to the result.

import { basename } from 'node:path';
import { causeOf, messageOf } from '../../util/errors.ts';
import type { Launch } from '../../util/program.ts';
import { monotonicSeconds, sleep } from '../../util/time.ts';
import { Analyser } from './analyser.ts';
import { startBlktrace, sweepBlktraces } from './blktrace.ts';
import { DEVICE, deviceLabel, type EventSink } from './event.ts';
import { EventQueue } from './event-queue.ts';
import { Keeper } from './keep.ts';
import type { TraceResult } from './result.ts';
import { type LiveSource, mountPoint, type SourceRequest, UnreadableSource } from './source.ts';
import { startTracefs, sweepInstances } from './tracefs.ts';

/** blktrace holds back a quiet CPU's events for half a second, while a busy CPU's flow. */
const REORDER_EVENTS = 1_000_000;

export interface WindowRequest extends SourceRequest {
  seconds: number;
  keepAs?: string;
}

export class TraceUnavailable extends Error {}

async function startSource(request: SourceRequest, queue: EventQueue, launch: Launch) {
  const { source: wanted } = request.settings;
  const reasons: string[] = [];
  const warnings: string[] = [];
  const needsTracefs = wanted === 'blktrace' && request.devices.some(({ pathOf }) => pathOf !== undefined);
  for (const source of wanted === 'auto' || needsTracefs ? (['blktrace', 'tracefs'] as const) : [wanted]) {
    try {
      const live: LiveSource = await (source === 'blktrace' ? startBlktrace : startTracefs)(request, queue, launch);
      return { live, source, warnings, note: reasons[0] };
    } catch (error) {
      if (error instanceof UnreadableSource) warnings.push(`${source} was passed over: ${error.message}`);
      reasons.push(`${source}: ${messageOf(error)}`);
    }
  }
  throw new TraceUnavailable(`cannot trace. ${reasons.join('. ')}`);
}

export async function recordWindow(
  request: WindowRequest,
  launch: Launch,
  signal: AbortSignal,
  onLive: (live: LiveSource, names: Map<number, string>) => void,
  analyser = new Analyser(),
): Promise<TraceResult> {
  const { settings, devices, keepAs } = request;
  const full = new AbortController();
  let keeper: Keeper | undefined;
  const diskOfPath = new Map(devices.map(({ number, pathOf }) => [number, pathOf]));
  const hasPaths = devices.some(({ pathOf }) => pathOf !== undefined);
  const sink: EventSink = {
    event(floats, ints, at) {
      if (analyser.events >= settings.max_events) return;
      // A request is queued on the disk and issued on a path, and must be seen as one.
      const device = 2 * at + DEVICE;
      if (hasPaths) ints[device] = diskOfPath.get(ints[device]!) ?? ints[device]!;
      keeper?.event(floats, ints, at);
      analyser.event(floats, ints, at);
      if (analyser.events === settings.max_events) full.abort();
    },
  };
  const queue: EventQueue = new EventQueue(sink, REORDER_EVENTS);
  const { live, source, note, warnings } = await startSource(request, queue, launch);
  const began = monotonicSeconds();
  try {
    if (keepAs) keeper = new Keeper(keepAs, settings.keep, (pid) => queue.names.get(pid));
  } catch (error) {
    warnings.push(`the trace was not kept: ${causeOf(error)}`);
  }
  onLive(live, queue.names);
  const failure = await Promise.race([
    sleep(request.seconds, AbortSignal.any([signal, full.signal])),
    live.failure ?? new Promise<never>(() => {}),
  ]);
  const seconds = monotonicSeconds() - began;
  await live.stop();
  queue.drain();
  keeper?.close();
  // A signal to the whole process group can end blktrace a moment before this process hears of it.
  if (failure && !signal.aborted) throw new Error(failure);

  if (full.signal.aborted) warnings.push(`the window ended at its limit of ${settings.max_events} events`);
  const unread = live.fault?.();
  if (unread) warnings.push(unread);
  if (keeper?.warning) warnings.push(keeper.warning);
  const result = analyser.finish(queue, full.signal.aborted ? undefined : seconds);
  const idle = { ops: {}, actions: {}, unpaired: 0, processes: [], slowest: [] };
  return {
    ...result,
    devices: devices
      .filter(({ pathOf }) => pathOf === undefined)
      .map(({ name, number }) => {
        const device = deviceLabel(number);
        return { device, name, ...(result.devices.find((traced) => traced.device === device) ?? idle) };
      }),
    warnings: [...warnings, ...result.warnings],
    source,
    source_note: note,
    kept: keeper && keepAs && basename(keepAs),
  };
}

/** Removes whatever a killed window left armed. */
export async function sweepTraces(
  request: Pick<SourceRequest, 'stateDir' | 'sysfs' | 'mayMount'>,
  launch: Launch,
): Promise<void> {
  await mountPoint('tracefs', request.mayMount, launch).then(sweepInstances, () => {});
  await sweepBlktraces(request.stateDir, request.sysfs);
}
