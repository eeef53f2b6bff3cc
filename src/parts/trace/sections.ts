import type { Block, Section } from '../../model/sections.ts';
import {
  distributionBlocks,
  LATENCY_HEAD,
  latencyCells,
  orDash,
  tableBlocks,
  textBlock,
} from '../../model/sections.ts';
import { entriesOf } from '../../util/data.ts';
import { formatBytes, formatCount, formatPercent, formatSeconds, significant } from '../../util/format.ts';
import type { DeviceTrace, TraceResult } from './result.ts';
import { STAGES } from './result.ts';

const tellInnerQueue = (depth: number) =>
  `The device held ${depth} requests at a time, so much of the time in it is a queue too. That alone is no sign of a sick disk.`;

function deviceSection(device: DeviceTrace): Section {
  const { finding, queue_depth: depth, unpaired } = device;
  const ops = entriesOf(device.ops);
  const counts = ops.map(([op, r]) => [
    op,
    ...[r.queued, r.merged, r.completed, r.errors].map(formatCount),
    formatBytes(r.bytes),
    orDash(r.completed > 0 && r.bytes > 0 ? r.bytes / r.completed : undefined, formatBytes),
    orDash(r.sequential_share, formatPercent),
  ]);
  const stages = ops.flatMap(([op, r]) =>
    STAGES.flatMap((stage) =>
      r[stage] ? [[op, stage.toUpperCase(), orDash(r[stage].count, formatCount), ...latencyCells(r[stage])]] : [],
    ),
  );
  const slowest = device.slowest
    .slice(0, 5)
    .map((io) => [
      io.op,
      io.process ?? '-',
      String(io.sector),
      formatBytes(io.bytes),
      orDash(io.q2c_seconds, formatSeconds),
      orDash(io.d2c_seconds, formatSeconds),
    ]);
  const facts = [
    depth &&
      `queue depth ${significant(depth.mean)} on average${depth.max === undefined ? '' : `, ${depth.max} at most`}`,
    ...['split', 'requeue', 'remap', 'bounce', 'passthrough'].map(
      (name) => device.actions[name] && `${name}: ${formatCount(device.actions[name])}`,
    ),
    `unpaired: ${formatCount(unpaired)}`,
  ];
  return {
    title: `Trace of ${device.name ? `${device.name} (${device.device})` : device.device}${device.host ? ` on ${device.host}` : ''}`,
    blocks: [
      ...(finding ? [{ kind: 'split', queueShare: finding.queue_share } as const] : []),
      ...(finding?.held_by_device ? [textBlock(tellInnerQueue(finding.held_by_device))] : []),
      ...(ops.length === 0 ? [textBlock('No I/O in this window.')] : []),
      ...tableBlocks(undefined, ['op', 'stage', 'count', ...LATENCY_HEAD], 2, stages),
      ...tableBlocks(
        'Requests',
        ['op', 'queued', 'merged', 'completed', 'errors', 'bytes', 'mean size', 'sequential'],
        1,
        counts,
      ),
      textBlock(facts.filter(Boolean).join('; ')),
      ...ops.flatMap(([op, { q2c }]): Block[] => distributionBlocks(`${op} Q2C`, q2c)),
      ...tableBlocks(
        'Busiest processes',
        ['process', 'pid', 'I/Os', 'bytes'],
        1,
        device.processes.slice(0, 5).map((p) => [p.name, String(p.pid), formatCount(p.ios), formatBytes(p.bytes)]),
      ),
      ...tableBlocks('Slowest I/Os', ['op', 'process', 'sector', 'size', 'Q2C', 'D2C'], 2, slowest),
    ],
  };
}

export function traceSections(trace: TraceResult): Section[] {
  const source = trace.source ? ` through ${trace.source}` : '';
  const lines = [
    `${formatCount(trace.events)} events in ${formatSeconds(trace.duration_seconds)}${source}, ${formatCount(trace.dropped)} dropped`,
    ...(trace.source_note ? [`Passed over ${trace.source_note}`] : []),
    ...trace.warnings,
  ];
  return [{ title: 'Trace', blocks: lines.map(textBlock) }, ...trace.devices.map(deviceSection)];
}
