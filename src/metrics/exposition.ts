// Answers scrapes. The body is built once for each change, not once for each scrape.
import { constants, crc32, deflateRawSync } from 'node:zlib';
import type { Agent } from '../agent/agent.ts';
import { collect, collectProcess, type Family } from './collect.ts';
import { encodeText, TEXT_TYPE } from './text.ts';

const PROTOBUF_TYPE = 'application/vnd.google.protobuf; proto=io.prometheus.client.MetricFamily; encoding=delimited';
const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3]);

interface Body {
  plain: Buffer;
  deflated?: { bytes: Buffer; checksum: number };
}

/** The highest q that an Accept or Accept-Encoding header gives to what `wanted` matches. */
function preference(header: string | undefined, wanted: RegExp): number {
  const items = (header ?? '').split(',').filter((item) => wanted.test(item));
  return Math.max(0, ...items.map((item) => Number(/;\s*q=([\d.]+)/.exec(item)?.[1] ?? 1) || 0));
}

/** The cached part is deflated once and left open; the small live part follows as a stored block. */
function gzip(body: Body, tail: Buffer): Buffer[] {
  body.deflated ??= {
    bytes: deflateRawSync(body.plain, { level: 2, finishFlush: constants.Z_SYNC_FLUSH }),
    checksum: crc32(body.plain),
  };
  const blockHeader = Buffer.from([1, 0, 0, 0, 0]);
  blockHeader.writeUInt16LE(tail.length, 1);
  blockHeader.writeUInt16LE(0xffff - tail.length, 3);
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(crc32(tail, body.deflated.checksum), 0);
  trailer.writeUInt32LE(body.plain.length + tail.length, 4);
  return [GZIP_HEADER, body.deflated.bytes, blockHeader, tail, trailer];
}

export class Exposition {
  private cached: { key: string; body: Promise<Body> } | undefined;

  constructor(private readonly agent: Agent) {}

  /** The body comes in parts, so that the large one is never copied. */
  async scrape(
    accept?: string,
    acceptEncoding?: string,
  ): Promise<{ headers: Record<string, string>; parts: Buffer[] }> {
    const asked = preference(
      accept,
      /vnd\.google\.protobuf(?=.*io\.prometheus\.client\.MetricFamily)(?=.*encoding=delimited)/,
    );
    const protobuf = asked > 0 && asked >= preference(accept, /text\/plain/);
    const encode = async (families: Family[]) =>
      protobuf ? (await import('./protobuf.ts')).encodeProtobuf(families) : encodeText(families);
    const key = `${this.agent.revision} ${this.agent.ready} ${protobuf}`;
    if (this.cached?.key !== key) this.cached = { key, body: encode(collect(this.agent)).then((plain) => ({ plain })) };
    const body = await this.cached.body;
    const tail = await encode(collectProcess());
    const headers = { 'content-type': protobuf ? PROTOBUF_TYPE : TEXT_TYPE, vary: 'Accept, Accept-Encoding' };
    if (preference(acceptEncoding, /gzip/i) === 0) return { headers, parts: [body.plain, tail] };
    return { headers: { ...headers, 'content-encoding': 'gzip' }, parts: gzip(body, tail) };
  }
}
