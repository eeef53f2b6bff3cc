import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { sh } from '../rigs/sandbox.js';

/** Turns OpenMetrics lines into Prometheus blocks, and returns the flags that serve them. */
export function backfill(box, lines) {
  const file = box.path('backfill.txt');
  const fd = openSync(file, 'w');
  let text = '';
  for (const line of lines) {
    text += `${line}\n`;
    if (text.length < 1 << 20) continue;
    writeSync(fd, text);
    text = '';
  }
  writeSync(fd, `${text}# EOF\n`);
  closeSync(fd);
  sh(
    'promtool',
    'tsdb',
    'create-blocks-from',
    'openmetrics',
    '--quiet',
    '--max-block-duration=2000h',
    file,
    box.folder('tsdb'),
  );
  rmSync(file);
  return [
    `--storage.tsdb.path=${box.path('tsdb')}`,
    '--storage.tsdb.retention.time=100y',
    '--storage.tsdb.max-block-duration=2h',
    '--query.max-samples=500000000',
  ];
}
