// What the agent remembers of a probe's traces, and the metrics made from that.

import { Histograms } from '../../model/histogram.ts';
import { counter, gauge, histogram, type Labels, loadLabel, type Metric } from '../../model/metric.ts';
import type { RunRecord } from '../../model/record.ts';
import { entriesOf, sum } from '../../util/data.ts';
import type { Tally, TallySetting } from '../part.ts';
import { tellFinding } from './finding.ts';
import type { TraceOpResult } from './result.ts';
import { type DeviceTrace, STAGES, type TraceResult } from './result.ts';

export interface TraceNews {
  trace: TraceResult;
  underLoad: boolean;
}

type DeviceFigures = Pick<DeviceTrace, 'finding' | 'queue_depth'> & { labels: Labels; means: [string, number][] };

/** Each stage's mean over the requests of every op. */
function meansOf({ ops }: DeviceTrace): DeviceFigures['means'] {
  return (['q2d', 'd2c'] as const).flatMap((stage) => {
    const latencies = Object.values(ops).flatMap((result) => result[stage] ?? []);
    const requests = sum(latencies.map(({ count = 0 }) => count));
    const seconds = sum(latencies.map(({ count = 0, mean_seconds }) => count * mean_seconds));
    return requests > 0 ? [[stage, seconds / requests]] : [];
  });
}

/** The op whose requests took the most time in all. */
function busiestOp({ devices }: TraceResult): string | undefined {
  const secondsOf = ({ completed, q2c, d2c }: TraceOpResult) => completed * ((q2c ?? d2c)?.mean_seconds ?? 0);
  const results = devices.flatMap(({ ops }) => entriesOf(ops));
  return results.toSorted(([, a], [, b]) => secondsOf(b) - secondsOf(a))[0]?.[0];
}

export class TraceTally implements Tally<TraceNews> {
  readonly histograms: Histograms;
  readonly counts = { events: 0, dropped: 0, unpaired: 0 };
  private figures: DeviceFigures[] = [];

  constructor(private readonly setting: TallySetting) {
    this.histograms = new Histograms(setting.buckets);
  }

  /** From the last window. */
  get devices(): readonly DeviceFigures[] {
    return this.figures;
  }

  get finding(): string | undefined {
    const found = this.figures.findLast(({ finding }) => finding)?.finding;
    return found && tellFinding(found);
  }

  hear({ trace, underLoad }: TraceNews): void {
    this.keep(trace);
    this.counts.events += trace.events;
    this.counts.dropped += trace.dropped;

    for (const device of trace.devices) {
      this.counts.unpaired += device.unpaired;
      const labels = { ...this.labelsOf(device), ...loadLabel(underLoad) };
      for (const [op, result] of entriesOf(device.ops)) {
        for (const stage of STAGES) this.histograms.observe({ ...labels, op, stage }, result[stage]);
      }
    }

    // Each op costs 42 series, which a disk that is merely slow has room for only once.
    const busiest = busiestOp(trace);
    if (this.setting.asEvidence && busiest) this.histograms.keepOnly(({ op }) => op === busiest);
  }

  conclude({ outcome, trace }: RunRecord): void {
    if (outcome !== 'success') this.forget();
    else if (trace) this.keep(trace);
  }

  forget(): void {
    this.figures = [];
  }

  useBuckets(bounds: number[]): void {
    this.histograms.useBounds(bounds);
  }

  private keep({ devices }: TraceResult): void {
    this.figures = devices.map((device) => {
      const { finding, queue_depth } = device;
      return { labels: this.labelsOf(device), finding, queue_depth, means: meansOf(device) };
    });
  }

  /** A trace also covers the devices above or below the one that the probe is named for. */
  private labelsOf({ name = '' }: DeviceTrace): Labels {
    return name === this.setting.device() ? {} : { traced_device: name };
  }
}

function ofEachDevice(name: string, help: string, read: (device: DeviceFigures) => number | undefined) {
  return gauge<TraceTally>(name, ['traced_device'], help, ({ devices }, put) => {
    for (const device of devices) put(read(device), device.labels);
  });
}

export const TRACE_METRICS: Metric<TraceTally>[] = [
  histogram(
    'trace_latency_seconds',
    ['traced_device', 'op', 'stage', 'under_load'],
    'Latency of traced requests: q2d in the queue, d2c in the device, q2c both. For a regression, of the op that took most time.',
    ({ histograms }, put) => histograms.collect(put),
  ),
  gauge(
    'trace_mean_seconds',
    ['traced_device', 'stage'],
    'Mean time of a request in the queue (q2d) and in the device (d2c) in the last window.',
    ({ devices }, put) => {
      for (const { means, labels } of devices) {
        for (const [stage, seconds] of means) put(seconds, { ...labels, stage });
      }
    },
  ),
  gauge(
    'trace_bottleneck',
    ['traced_device', 'stage'],
    '1 for the stage, queue or device, that took most of the time in the last window.',
    ({ devices }, put) => {
      for (const { finding, labels } of devices) {
        for (const stage of ['queue', 'device']) put(finding && finding.bottleneck === stage, { ...labels, stage });
      }
    },
  ),
  ofEachDevice(
    'trace_queue_share_ratio',
    'The share of the latency that was spent in the queue in the last window.',
    ({ finding }) => finding?.queue_share,
  ),
  ofEachDevice(
    'trace_queue_depth',
    'Mean requests in flight in the last window.',
    ({ queue_depth }) => queue_depth?.mean,
  ),
  counter('trace_events_total', [], 'Trace events analysed.', ({ counts }, put) => put(counts.events)),
  counter('trace_dropped_events_total', [], 'Trace events that the kernel dropped.', ({ counts }, put) =>
    put(counts.dropped),
  ),
  counter(
    'trace_unpaired_events_total',
    [],
    'Trace events whose other half was outside the window or lost.',
    ({ counts }, put) => put(counts.unpaired),
  ),
];
