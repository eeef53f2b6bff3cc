// Runs the real fio.

import { absent, messageOf } from '../../../util/errors.ts';
import type { Exit, Launch } from '../../../util/program.ts';
import { untilAborted } from '../../../util/time.ts';
import { placeInTime } from '../job/entries.ts';
import type { JobPlan } from '../job/plan.ts';
import { RUN_FOLDER } from '../job/render/render.ts';
import { DocumentSplitter } from '../output/documents.ts';
import { readReport } from '../output/parse.ts';
import type { FioResult } from '../output/result.ts';
import type { FioFault } from './faults.ts';
import { findFault, withoutOwnErrors } from './faults.ts';

export interface Invocation {
  plan: JobPlan;
  /** The job file. */
  text: string;
  readOnly: boolean;
  /** How much a timed writer with no size has to write. 0 for a directory, or a plan with no such writers. */
  deviceBytes: number;
  /** Gets fio's cumulative report this often while it runs. */
  progress?: { seconds: number; onReport(result: FioResult): void };
}

function flagsOf({ plan, readOnly, progress }: Invocation): string[] {
  return [
    // Job processes would leave the process group, and outlive a kill. Threads cannot.
    '--thread',
    '--output-format=json+',
    '--eta=never',
    // To trust the CPU's own clock, fio would first test it with a busy thread on every CPU.
    '--clocksource=clock_gettime',
    ...(readOnly ? ['--readonly'] : []),
    ...(plan.usesRunFolder ? [`--aux-path=${RUN_FOLDER}`] : []),
    ...(progress ? [`--status-interval=${Math.round(progress.seconds * 1000)}ms`] : []),
  ];
}

function badExit({ code, signal }: Exit): string | undefined {
  if (signal) return `was killed by ${signal}`;
  return code ? `exited with status ${code}` : undefined;
}

/** Aborting stops it, and the result then covers what it did so far. */
export async function runFio(
  invocation: Invocation,
  launch: Launch,
  signal: AbortSignal,
): Promise<{ result: FioResult; fault?: FioFault }> {
  const { plan, text, progress } = invocation;
  const fio = launch('fio', [...flagsOf(invocation), '-']);
  fio.stdin.end(text);

  let latest: FioResult = { jobs: [] };
  const splitter = new DocumentSplitter((document) => {
    const report = readReport(document);
    if (!report) return;
    latest = { ...report, jobs: placeInTime(report.jobs, plan.entries) };
    progress?.onReport(withoutOwnErrors({ ...latest, stderr: fio.stderr() }));
  });

  let unreadable: string | undefined;
  fio.stdout.setEncoding('utf8').on('data', (chunk: string) => {
    try {
      if (!unreadable) splitter.push(chunk);
    } catch (error) {
      unreadable = `printed output that cannot be read: ${messageOf(error)}`;
    }
  });

  const gaveUp = untilAborted(signal).then(fio.stop).then(absent);
  const exit = await Promise.race([fio.ended, gaveUp]);
  splitter.end();

  const messages = splitter.messages.length > 0 ? splitter.messages : undefined;
  const result = withoutOwnErrors({ ...latest, messages, job_file: text, stderr: fio.stderr() });
  return { result, fault: findFault(result, invocation, (exit && badExit(exit)) ?? unreadable, signal.aborted) };
}
