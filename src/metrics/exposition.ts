// Answers scrapes: in text through prom-client, or in protobuf for native histograms.

import type { IncomingMessage } from 'node:http';
import { gzipSync } from 'node:zlib';
import Negotiator from 'negotiator';
import { type Metric, Registry } from 'prom-client';
import type { Agent } from '../agent/agent.ts';
import { collectFamilies, type Family, type Sample } from './catalogue.ts';
import { encodeProtobuf, PROTOBUF_TYPE } from './protobuf.ts';

/** With and without the parameters that clients ask for it by. */
const TEXT_TYPES = ['text/plain; version=0.0.4', 'text/plain; version=1.0.0'];

type TextValue = Omit<Sample, 'value'> & { metricName?: string; value: number };

function textValues({ name, samples }: Family): TextValue[] {
  const values: TextValue[] = [];
  for (const sample of samples) {
    const { sharedLabels, labels, value } = sample;
    if (typeof value === 'number') {
      values.push(sample as TextValue);
      continue;
    }

    const series = { ...sharedLabels, ...labels };
    const add = (suffix: string, count: number, own = {}) =>
      values.push({ metricName: name + suffix, sharedLabels: series, labels: own, value: count });
    for (const [index, bound] of value.bounds.entries()) add('_bucket', value.classic[index] ?? 0, { le: bound });
    add('_bucket', value.count, { le: '+Inf' });
    add('_sum', value.sum);
    add('_count', value.count);
  }
  return values;
}

export class Exposition {
  private readonly registry = new Registry();

  constructor(private readonly agent: Agent) {}

  async scrape(request: Pick<IncomingMessage, 'headers'>): Promise<{ headers: Record<string, string>; body: Buffer }> {
    const negotiator = new Negotiator(request);
    const wantsProtobuf = negotiator.mediaType([...TEXT_TYPES, PROTOBUF_TYPE]) === PROTOBUF_TYPE;
    const families = collectFamilies(this.agent);
    const body = wantsProtobuf ? encodeProtobuf(families) : await this.text(families);

    const headers = {
      'content-type': wantsProtobuf ? PROTOBUF_TYPE : this.registry.contentType,
      vary: 'Accept, Accept-Encoding',
    };
    if (!negotiator.encoding(['gzip'])) return { headers, body };
    // Not in the thread pool, which hung mounts can fill.
    return { headers: { ...headers, 'content-encoding': 'gzip' }, body: gzipSync(body, { level: 1 }) };
  }

  /** Only what has samples is registered, so that a metric with none leaves no trace in the text. */
  private async text(families: Iterable<Family>): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for (const family of families) {
      const { name, help, type } = family;
      // prom-client's own metric classes cannot take counts that are already in buckets.
      const metric = { name, get: () => ({ name, help, type, values: textValues(family) }) };
      this.registry.clear();
      this.registry.registerMetric(metric as unknown as Metric);
      pieces.push(Buffer.from(await this.registry.metrics()));
    }
    return Buffer.concat(pieces);
  }
}
