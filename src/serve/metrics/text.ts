import { type Metric, Registry } from 'prom-client';
import type { Family, Format, Labels } from './collect.ts';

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

export const text: Format = {
  contentType: Registry.PROMETHEUS_CONTENT_TYPE,
  // prom-client's own metric classes cannot take counts that are already in buckets.
  async samples(family) {
    const { name, type } = family;
    const registry = new Registry();
    registry.registerMetric({
      name,
      get: () => ({ name, help: '', type, values: valuesOf(family) }),
    } as unknown as Metric);
    return Buffer.from(`${(await registry.getSingleMetricAsString(name)).replace(/^#.*\n#.*\n/, '')}\n`);
  },
  family: ({ name, help, type }, samples) => [
    Buffer.from(`# HELP ${name} ${help}\n# TYPE ${name} ${type}\n`),
    ...samples,
  ],
};
