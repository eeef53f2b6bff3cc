import type { Probe } from '../agent/runs/probe.ts';
import { drawBar } from '../serve/report/terminal.ts';
import { formatSeconds, oneLine } from '../util/format.ts';

const QUIET_MS = 1000;

function describe(probes: Probe[]): string {
  const running = probes.filter(({ active }) => active);
  const [first] = running;
  if (!first?.active) return '';
  const { startedAt, endsAt, doing } = first.active;
  const name = `${first.task.name} ${first.site.device}${running.length > 1 ? ` and ${running.length - 1} more` : ''}`;
  if (startedAt === undefined) return `${name}: ${doing}`;
  const since = (time: number) => formatSeconds(Math.round((time - startedAt) / 1000));
  if (endsAt === undefined) return `${name}: running for ${since(Date.now())}`;
  return `▕${drawBar((Date.now() - startedAt) / (endsAt - startedAt), 24)}▏ ${since(Date.now())} of ${since(endsAt)}  ${name}`;
}

/** Draws on stderr, if that is a terminal, until the returned function is called. */
export function showProgress(probes: Probe[]): () => void {
  if (!process.stderr.isTTY) return () => {};
  const began = Date.now();
  const draw = (line: string) =>
    process.stderr.write(`\r\x1b[K${oneLine(line).slice(0, (process.stderr.columns || 80) - 1)}`);
  const timer = setInterval(() => Date.now() - began > QUIET_MS && draw(describe(probes)), 200);
  return () => {
    clearInterval(timer);
    draw('');
  };
}
