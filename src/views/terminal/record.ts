import type { RunRecord } from '../../model/record.ts';
import { formatSeconds, oneLine } from '../../util/format.ts';
import { sectionsOf } from '../sections.ts';
import { bold, drawSections, indent } from './draw.ts';

export function drawRecord(record: RunRecord): string[] {
  const { task, target, device, outcome, verdict, files } = record;
  const place = target ? ` on ${target}${device ? ` (${device})` : ''}` : '';
  const notes = [
    record.message,
    verdict && `expect: ${verdict.passed ? 'passed' : `failed: ${verdict.failures.join('; ')}`}`,
    files && `files in ${files.folder}: ${files.names.join(', ')}`,
  ];
  return [
    bold(oneLine(`${task}${place}: ${outcome} in ${formatSeconds(record.duration_seconds)}`)),
    ...indent(notes.flatMap((note) => (note ? [oneLine(note)] : []))),
    '',
    ...drawSections(sectionsOf(record)),
  ];
}
