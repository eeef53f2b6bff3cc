// Answers scrapes. Only what has changed since the last one is encoded again.
import { constants, crc32, deflateRawSync } from 'node:zlib';
import type { Agent } from '../../agent/agent.ts';
import type { Probe } from '../../agent/probe.ts';
import { collectAgent, collectProbe, collectProcess, type Family, type Format } from './collect.ts';
import { text } from './text.ts';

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
    bytes: deflateRawSync(body.plain, { level: 1, finishFlush: constants.Z_SYNC_FLUSH }),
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

type Piece = Omit<Family, 'samples'> & { bytes: Buffer };

async function encode(format: Format, families: Family[]): Promise<Piece[]> {
  const pieces: Piece[] = [];
  for (const family of families) {
    const { name, help, type, labels } = family;
    pieces.push({ name, help, type, labels, bytes: await format.samples(family) });
  }
  return pieces;
}

function assemble(format: Format, sources: Piece[][]): Buffer {
  const families = new Map<string, { first: Piece; samples: Buffer[] }>();
  for (const pieces of sources) {
    for (const piece of pieces) {
      const family = families.get(piece.name);
      if (family) family.samples.push(piece.bytes);
      else families.set(piece.name, { first: piece, samples: [piece.bytes] });
    }
  }
  // concat, because flatMap takes longer than all the copying.
  const parts = [...families.values()].map(({ first, samples }) => format.family(first, samples));
  return Buffer.concat(([] as Buffer[]).concat(...parts));
}

export class Exposition {
  private cached: { revision: number; format: Format; body: Promise<Body> } | undefined;
  private readonly kept = new WeakMap<Probe | Agent, { version: unknown; format: Format; pieces: Promise<Piece[]> }>();

  constructor(private readonly agent: Agent) {}

  private piecesOf(source: Probe | Agent, version: unknown, format: Format, collect: () => Family[]): Promise<Piece[]> {
    const kept = this.kept.get(source);
    if (kept && kept.version === version && kept.format === format) return kept.pieces;
    const pieces = encode(format, collect());
    this.kept.set(source, { version, format, pieces });
    return pieces;
  }

  private async build(format: Format): Promise<Body> {
    const { agent } = this;
    // Until a target has been looked at, its series would carry an empty device and then change.
    const probes = agent.probes.filter(({ site }) => agent.ready || site.present !== undefined);
    // These seldom change, and comparing them costs less than encoding them.
    const shared = collectAgent(agent);
    const sources = await Promise.all([
      ...probes.map((probe) => this.piecesOf(probe, probe.revision, format, () => collectProbe(agent, probe))),
      this.piecesOf(agent, JSON.stringify(shared), format, () => shared),
    ]);
    return { plain: assemble(format, sources) };
  }

  /** The body comes in parts, so that the large one is never copied. */
  async scrape(
    accept?: string,
    acceptEncoding?: string,
  ): Promise<{ headers: Record<string, string>; parts: Buffer[] }> {
    const asked = preference(
      accept,
      /vnd\.google\.protobuf(?=.*io\.prometheus\.client\.MetricFamily)(?=.*encoding=delimited)/,
    );
    const format =
      asked > 0 && asked >= preference(accept, /text\/plain/) ? (await import('./protobuf.ts')).protobuf : text;
    const { revision } = this.agent;
    if (this.cached?.revision !== revision || this.cached.format !== format)
      this.cached = { revision, format, body: this.build(format) };
    const body = await this.cached.body;
    const tail = assemble(format, [await encode(format, collectProcess())]);
    const headers = { 'content-type': format.contentType, vary: 'Accept, Accept-Encoding' };
    if (preference(acceptEncoding, /gzip/i) === 0) return { headers, parts: [body.plain, tail] };
    return { headers: { ...headers, 'content-encoding': 'gzip' }, parts: gzip(body, tail) };
  }
}
