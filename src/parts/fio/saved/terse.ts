// One line of fio's terse output, versions 3 to 5, put in the shape of its JSON and read as that.
import { readReport } from '../output/parse.ts';
import type { FioResult } from '../output/result.ts';

const MAX_LINE_CHARS = 16_384;
/** The name may hold semicolons, so it ends where the figures begin. */
const HEAD = /([345]);fio-([^;]{1,80});(.{1,256}?);\d+;(-?\d+);(?=(?:[\d.]+;){12}[\d.]+%=)/;
const FIELD = { kib: 0, bw: 1, iops: 2, runtime: 3, completion: 8, percentiles: 12, total: 32 };

function readOp(fields: string[]): object {
  const at = (index: number) => Number(fields[index]);
  const stats = (first: number) => ({ max: at(first + 1) * 1000, mean: at(first + 2) * 1000 });
  const pairs = fields.slice(FIELD.percentiles, FIELD.total).map((field) => field.split('%='));

  return {
    io_bytes: at(FIELD.kib) * 1024,
    io_kbytes: at(FIELD.kib),
    bw: at(FIELD.bw),
    iops: at(FIELD.iops),
    runtime: at(FIELD.runtime),
    clat_ns: {
      ...stats(FIELD.completion),
      percentile: Object.fromEntries(pairs.map(([name, micros]) => [name, Number(micros) * 1000])),
    },
    lat_ns: stats(FIELD.total),
  };
}

/** Undefined for any other line, and for one that is cut off. */
export function readTerse(line: string): FioResult | undefined {
  const head = line.length <= MAX_LINE_CHARS && line.includes(';fio-') && HEAD.exec(line);
  if (!head) return undefined;

  const [whole, format, version, jobname, error] = head;
  const fields = line.slice(head.index + whole.length).split(';');
  const width = format === '5' ? 47 : 41;
  const ops: object[] = [];
  while (fields[FIELD.percentiles]?.includes('%=')) ops.push(readOp(fields.splice(0, width)));
  if (!fields[0]?.endsWith('%')) return undefined;

  const separate = format === '3' ? ['read', 'write'] : ['read', 'write', 'trim'];
  const names = ops.length === 1 ? ['mixed'] : [...separate, 'mixed'];
  const job = { jobname, error, ...Object.fromEntries(names.map((name, index) => [name, ops[index]])) };
  return readReport({ 'fio version': version, jobs: [job] });
}
