// Runs the real fio.

import { absent, messageOf } from '../../../util/errors.ts';
import type { Exit, Launch, Program } from '../../../util/program.ts';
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

export const PLAIN_FLAGS = [
  // Job processes would leave the process group, and outlive a kill. Threads cannot.
  '--thread',
  '--output-format=json+',
  '--eta=never',
  // To trust the CPU's own clock, fio would first test it with a busy thread on every CPU.
  '--clocksource=clock_gettime',
];

/** fio looks in TMPDIR for a file that asks for an extra report, and deletes it. */
export const FIO_ENV = { ...process.env, TMPDIR: '/proc/self', LC_ALL: 'C' };

export interface FioOutput {
  /** The last one, with all that fio said besides. */
  report: FioResult;
  /** Absent where it was stopped. */
  exit?: Exit;
  /** Why not all of its output could be read. */
  unreadable?: string;
}

export interface FioOutcome {
  result: FioResult;
  fault?: FioFault;
}

function flagsOf({ plan, readOnly, progress }: Invocation): string[] {
  return [
    ...PLAIN_FLAGS,
    ...(readOnly ? ['--readonly'] : []),
    ...(plan.usesRunFolder ? [`--aux-path=${RUN_FOLDER}`] : []),
    ...(progress ? [`--status-interval=${Math.round(progress.seconds * 1000)}ms`] : []),
  ];
}

function badExit({ code, signal }: Exit): string | undefined {
  if (signal) return `was killed by ${signal}`;
  return code ? `exited with status ${code}` : undefined;
}

/** Gives fio its job file, and reads its reports. Aborting stops it, and the last report then covers what it did so far. */
export async function followFio(
  fio: Program,
  jobFile: string,
  signal: AbortSignal,
  onReport?: (report: FioResult) => void,
): Promise<FioOutput> {
  fio.stdin.end(jobFile);

  let latest: FioResult = { jobs: [] };
  const splitter = new DocumentSplitter((document) => {
    const report = readReport(document);
    if (!report) return;
    latest = report;
    onReport?.({ ...report, stderr: fio.stderr() });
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
  return { report: { ...latest, messages, job_file: jobFile, stderr: fio.stderr() }, exit, unreadable };
}

const asPlanned = (report: FioResult, { entries }: JobPlan) =>
  withoutOwnErrors({ ...report, jobs: placeInTime(report.jobs, entries) });

/** `stopped` is for a fio that was told to end. */
export function outcomeOf(
  { report, exit, unreadable }: FioOutput,
  invocation: Invocation,
  stopped = false,
): FioOutcome {
  const result = asPlanned(report, invocation.plan);
  return { result, fault: findFault(result, invocation, (exit && badExit(exit)) ?? unreadable, stopped) };
}

export async function runFio(invocation: Invocation, launch: Launch, signal: AbortSignal): Promise<FioOutcome> {
  const { plan, text, progress } = invocation;
  const onReport = progress && ((report: FioResult) => progress.onReport(asPlanned(report, plan)));
  const output = await followFio(launch('fio', [...flagsOf(invocation), '-']), text, signal, onReport);
  return outcomeOf(output, invocation, signal.aborted);
}
