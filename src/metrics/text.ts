import { type Metric, Registry } from 'prom-client';
import type { Family, Labels } from './collect.ts';

export const TEXT_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

function valuesOf({ name, samples }: Family) {
  const values: { metricName?: string; labels: Labels; value: number }[] = [];
  for (const { labels, value } of samples) {
    if (typeof value === 'number') {
      values.push({ labels, value });
      continue;
    }
    const bucket = (le: string, count: number) =>
      values.push({ metricName: `${name}_bucket`, labels: { ...labels, le }, value: count });
    for (const [index, bound] of value.bounds.entries()) bucket(String(bound), value.classic[index] ?? 0);
    bucket('+Inf', value.count);
    values.push(
      { metricName: `${name}_sum`, labels, value: value.sum },
      { metricName: `${name}_count`, labels, value: value.count },
    );
  }
  return values;
}

/** prom-client's own metric classes cannot take counts that are already in buckets. */
export async function encodeText(families: Family[]): Promise<Buffer> {
  const registry = new Registry();
  for (const family of families) {
    const { name, help, type } = family;
    registry.registerMetric({ name, get: () => ({ name, help, type, values: valuesOf(family) }) } as unknown as Metric);
  }
  return Buffer.from(await registry.metrics());
}
