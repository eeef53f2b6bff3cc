// Prometheus's protobuf exposition (io.prometheus.client), the only one with native histograms.

import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { type Histogram, NATIVE_SCHEMA } from '../model/histogram.ts';
import type { Labels } from '../model/metric.ts';
import type { Family } from './catalogue.ts';

const { Varint, Bit64, LengthDelimited } = WireType;
/** MetricType, and the field of Metric that holds a value of that type. */
const TYPES = { counter: { code: 0, field: 3 }, gauge: { code: 1, field: 2 }, histogram: { code: 4, field: 7 } };

function writeHistogram(writer: BinaryWriter, histogram: Histogram): void {
  writer.tag(1, Varint).uint64(histogram.count).tag(2, Bit64).double(histogram.sum);
  histogram.bounds.forEach((bound, index) => {
    writer
      .tag(3, LengthDelimited)
      .fork()
      .tag(1, Varint)
      .uint64(histogram.classic[index] ?? 0)
      .tag(2, Bit64)
      .double(bound)
      .join();
  });
  // The schema, then the width of the zero bucket, which is empty.
  writer
    .tag(5, Varint)
    .sint32(NATIVE_SCHEMA)
    .tag(6, Bit64)
    .double(2 ** -128);
  const buckets = [...histogram.native].sort(([a], [b]) => a - b);
  const spans: { offset: number; length: number }[] = [];
  let next = 0;
  for (const [index] of buckets) {
    const span = spans.at(-1);
    if (span && index === next) span.length++;
    else spans.push({ offset: index - next, length: 1 });
    next = index + 1;
  }
  for (const { offset, length } of spans)
    writer.tag(12, LengthDelimited).fork().tag(1, Varint).sint32(offset).tag(2, Varint).uint32(length).join();
  for (const [at, [, count]] of buckets.entries()) writer.tag(13, Varint).sint64(count - (buckets[at - 1]?.[1] ?? 0));
}

function writeLabels(writer: BinaryWriter, labels: Labels): void {
  for (const [name, text] of Object.entries(labels)) {
    if (text === '') continue;
    writer.tag(1, LengthDelimited).fork();
    writer.tag(1, LengthDelimited).string(name);
    writer.tag(2, LengthDelimited).string(text);
    writer.join();
  }
}

function writeFamily(writer: BinaryWriter, { name, help, type, samples }: Family): void {
  writer.tag(1, LengthDelimited).string(name);
  writer.tag(2, LengthDelimited).string(help);
  writer.tag(3, Varint).int32(TYPES[type].code);

  for (const { sharedLabels, labels, value } of samples) {
    writer.tag(4, LengthDelimited).fork();
    writeLabels(writer, sharedLabels);
    writeLabels(writer, labels);

    writer.tag(TYPES[type].field, LengthDelimited).fork();
    if (typeof value === 'number') writer.tag(1, Bit64).double(value);
    else writeHistogram(writer, value);
    writer.join().join();
  }
}

export const PROTOBUF_TYPE =
  'application/vnd.google.protobuf; proto=io.prometheus.client.MetricFamily; encoding=delimited';

export function encodeProtobuf(families: Iterable<Family>): Buffer {
  const writer = new BinaryWriter();
  for (const family of families) {
    // Joining puts the length in front, which is what delimits a message.
    writer.fork();
    writeFamily(writer, family);
    writer.join();
  }
  return Buffer.from(writer.finish());
}
