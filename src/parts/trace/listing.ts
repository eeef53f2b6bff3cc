// blkparse's text as people paste it: with prefixes, wrapped, and perhaps from several hosts.

import { cleanedLines, Paste } from '../../util/paste/paste.ts';
import { BlkparseDecoder, isEventLine } from './blkparse-text.ts';
import type { EventQueue } from './event-queue.ts';

const LANDMARK = /(?<![\d,.])\d{1,4},\d{1,7}\s+\d+\s+\d+\s+\d+\.\d{9}\s/;

export const isBlkparseText = (head: string): boolean => cleanedLines(head, LANDMARK).some(isEventLine);

export class Listing {
  private readonly paste: Paste<BlkparseDecoder>;

  /** `queueOf` is asked once for each host, at its first event. */
  constructor(queueOf: (host: string) => EventQueue) {
    this.paste = new Paste(LANDMARK, (host) => new BlkparseDecoder(() => queueOf(host)));
  }

  get time(): number {
    return Math.max(0, ...this.decoders.map(({ time }) => time));
  }

  get fault(): string | undefined {
    return this.decoders.find(({ fault }) => fault)?.fault;
  }

  push(text: string): void {
    this.paste.push(text);
  }

  end(): void {
    this.paste.end();
    for (const decoder of this.decoders) decoder.end();
  }

  private get decoders(): BlkparseDecoder[] {
    return [...this.paste.readers.values()];
  }
}
