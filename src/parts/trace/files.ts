// Reads saved traces, in any mix of per-CPU files, dumps and text, as one stream.
import { isPerCpuFile } from '../../host/trace-files.ts';
import { largest, sum } from '../../util/data.ts';
import { KiB, MiB } from '../../util/format.ts';
import type { Input } from '../../util/input.ts';
import { hostNames } from '../../util/paste/paste.ts';
import { encodingOf } from '../../util/text.ts';
import { Analyser } from './analyser.ts';
import { BinaryDecoder, isBinaryTrace } from './binary.ts';
import type { EventSink } from './event.ts';
import { EventQueue } from './event-queue.ts';
import { isBlkparseText, Listing } from './listing.ts';
import type { TraceResult } from './result.ts';

/** How far apart the CPUs of one stream may run: 15 MiB of events. */
const REORDER_EVENTS = 250_000;

/** Each has an analyser of its own. */
const MOST_HOSTS = 32;

interface Reader {
  input: Input;
  decoder: BinaryDecoder | Listing;
  /** Decodes some more; false at the end. */
  step(): boolean;
}

export function isTrace({ head }: Input): boolean {
  return isBinaryTrace(head) || isBlkparseText(new TextDecoder(encodingOf(head)).decode(head));
}

function openReader(input: Input, queueOf: (host: string) => EventQueue, chunkBytes: number): Reader {
  if (isBinaryTrace(input.head)) {
    const decoder = new BinaryDecoder(queueOf(''), chunkBytes);
    const step = () => {
      const bytes = input.read(decoder.space().subarray(0, chunkBytes));
      decoder.commit(bytes);
      return bytes > 0 && !decoder.fault;
    };
    return { input, decoder, step };
  }
  const decoder = new Listing(queueOf);
  const step = () => {
    const text = input.readText();
    decoder.push(text ?? '');
    return text !== undefined;
  };
  return { input, decoder, step };
}

/** Passes each host's events to its sink in time order. Returns what is wrong with the files. */
export function readTraces(
  inputs: Input[],
  sinkOf: (host: string) => EventSink,
): { queues: Map<string, EventQueue>; warnings: string[] } {
  const queues = new Map<string, EventQueue>();
  const queueOf = (host: string) => {
    const queue = queues.get(host) ?? new EventQueue(sinkOf(host), REORDER_EVENTS);
    queues.set(host, queue);
    return queue;
  };

  const chunkBytes = Math.max(8 * KiB, Math.min(256 * KiB, Math.floor((4 * MiB) / inputs.length)));
  let readers = inputs.map((input) => openReader(input, queueOf, chunkBytes));
  const warnings: string[] = [];
  const oneCpuEach = inputs.length > 1 && inputs.every(({ name }) => isPerCpuFile(name));
  while (readers.length > 0) {
    const behind = readers.reduce((a, b) => (b.decoder.time < a.decoder.time ? b : a));
    // Nothing older than this can still come, so it goes on while it is still in the CPU's cache.
    if (oneCpuEach) queues.get('')?.drain(behind.decoder.time);
    if (behind.step()) continue;
    behind.decoder.end();
    if (behind.decoder.fault) warnings.push(`${behind.input.name} ${behind.decoder.fault}`);
    readers = readers.filter((reader) => reader !== behind);
  }
  for (const queue of queues.values()) queue.drain();
  return { queues, warnings };
}

export function analyseTraces(inputs: Input[]): TraceResult {
  const analysers = new Map<string, Analyser>();
  const { queues, warnings } = readTraces(inputs, (host) => {
    if (analysers.size >= MOST_HOSTS) throw new Error(`it has the lines of more than ${MOST_HOSTS} hosts; split it`);
    const analyser = new Analyser();
    analysers.set(host, analyser);
    return analyser;
  });

  const results = [...queues].flatMap(([host, queue]) => analysers.get(host)?.finish(queue) ?? []);
  const hosts = hostNames([...queues.keys()]);
  return {
    devices: results.flatMap(({ devices }, index) => devices.map((device) => ({ ...device, host: hosts[index] }))),
    events: sum(results.map(({ events }) => events)),
    dropped: sum(results.map(({ dropped }) => dropped)),
    duration_seconds: largest(results.map(({ duration_seconds }) => duration_seconds)),
    warnings: [...warnings, ...new Set(results.flatMap((result) => result.warnings))],
  };
}
