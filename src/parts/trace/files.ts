// Reads saved traces, in any mix of per-CPU files, dumps and text, as one stream.
import { isPerCpuFile } from '../../host/trace-files.ts';
import { KiB, MiB } from '../../util/format.ts';
import type { Input } from '../../util/input.ts';
import { encodingOf } from '../../util/text.ts';
import { BinaryDecoder, isBinaryTrace } from './binary.ts';
import { BlkparseDecoder, isBlkparseText } from './blkparse-text.ts';
import type { EventSink } from './event.ts';
import { EventQueue } from './event-queue.ts';

/** How far apart the CPUs of one stream may run: 15 MiB of events. */
const REORDER_EVENTS = 250_000;

interface Reader {
  input: Input;
  decoder: BinaryDecoder | BlkparseDecoder;
  /** Decodes some more; false at the end. */
  step(): boolean;
}

export function isTrace({ head }: Input): boolean {
  return isBinaryTrace(head) || isBlkparseText(new TextDecoder(encodingOf(head)).decode(head));
}

function openReader(input: Input, queue: EventQueue, chunkBytes: number): Reader {
  if (isBinaryTrace(input.head)) {
    const decoder = new BinaryDecoder(queue, chunkBytes);
    const step = () => {
      const bytes = input.read(decoder.space().subarray(0, chunkBytes));
      decoder.commit(bytes);
      return bytes > 0 && !decoder.fault;
    };
    return { input, decoder, step };
  }
  const decoder = new BlkparseDecoder(queue);
  const step = () => {
    const text = input.readText();
    decoder.push(text ?? '');
    return text !== undefined;
  };
  return { input, decoder, step };
}

/** Passes every event to the sink in time order. Returns what is wrong with the files. */
export function readTraces(inputs: Input[], sink: EventSink): { queue: EventQueue; warnings: string[] } {
  const queue = new EventQueue(sink, REORDER_EVENTS);
  const chunkBytes = Math.max(8 * KiB, Math.min(256 * KiB, Math.floor((4 * MiB) / inputs.length)));
  let readers = inputs.map((input) => openReader(input, queue, chunkBytes));
  const warnings: string[] = [];
  const oneCpuEach = inputs.length > 1 && inputs.every(({ name }) => isPerCpuFile(name));
  while (readers.length > 0) {
    const behind = readers.reduce((a, b) => (b.decoder.time < a.decoder.time ? b : a));
    // Nothing older than this can still come, so it goes on while it is still in the CPU's cache.
    if (oneCpuEach) queue.drain(behind.decoder.time);
    if (behind.step()) continue;
    behind.decoder.end();
    if (behind.decoder.fault) warnings.push(`${behind.input.name} ${behind.decoder.fault}`);
    readers = readers.filter((reader) => reader !== behind);
  }
  queue.drain();
  return { queue, warnings };
}
