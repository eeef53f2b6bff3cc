import { getSystemErrorMap } from 'node:util';
import { messageOf } from '../../util/errors.ts';
import type { Launch } from '../../util/program.ts';
import { onAbort } from '../../util/time.ts';
import { DocumentSplitter } from './documents.ts';
import { readReport } from './output.ts';
import { type JobPlan, RUN_FOLDER } from './plan.ts';
import { type FioResult, isDeviceError, VERIFY_ERRNO } from './result.ts';

export interface Invocation {
  plan: JobPlan;
  /** Run the verify profile's first pass. */
  seed: boolean;
  /** Gets fio's cumulative report this often while it runs. */
  progress?: { seconds: number; onReport(result: FioResult): void };
}

export interface FioFault {
  outcome: 'io_error' | 'corrupt' | 'failed';
  message: string;
}

function errnoText(errno: number): string {
  if (errno === 28) return 'the filesystem is full (no space left)';
  if (errno === 30) return 'the filesystem is read-only';
  const [name, text] = getSystemErrorMap().get(-errno) ?? [];
  return name ? `${text} (${name})` : `error ${errno}`;
}

/** Neither fio's exit status nor its error fields alone prove that a run worked. */
function findFault(result: FioResult, plan: JobPlan, exit: string | undefined, stopped: boolean): FioFault | undefined {
  const said = [...(result.stderr ?? '').split('\n'), ...(result.messages ?? [])]
    .map((line) => line.trim().replace(/^fio: /, ''))
    .filter((line) => line !== '' && !/^(note:|terminating on signal)/.test(line));
  const detail = said[0] ? `; fio said: ${said[0]}` : '';
  const failed = result.jobs.filter((job) => job.error !== 0 || job.errors > 0);
  if (plan.verifies && failed.some((job) => job.error === VERIFY_ERRNO)) {
    return { outcome: 'corrupt', message: `data read back differs from what was written${detail}` };
  }
  // max_latency ends a job with ETIMEDOUT, though the I/O worked.
  const tooSlow = said.some((line) => /exceeds specified max/.test(line));
  const broken = tooSlow ? undefined : failed.find((job) => isDeviceError(job.error));
  if (broken) return { outcome: 'io_error', message: `job "${broken.name}": ${errnoText(broken.error)}${detail}` };
  if (said.some((line) => /does not support direct=1/.test(line))) {
    return {
      outcome: 'failed',
      message: 'the filesystem does not support O_DIRECT; set direct=0 in fio.options, or probe another',
    };
  }
  if (failed[0])
    return { outcome: 'failed', message: `job "${failed[0].name}": ${errnoText(failed[0].error)}${detail}` };
  if (stopped) return undefined;
  if (exit || result.jobs.length === 0)
    return { outcome: 'failed', message: `fio ${exit ?? 'printed no report'}${detail}` };
  const mayIdle = /^(create_only|exitall|ioengine=(file|cpuio|exec))/m.test(plan.text);
  const idle = result.jobs.find((job) => Object.keys(job.ops).length === 0);
  return idle && !mayIdle ? { outcome: 'failed', message: `job "${idle.name}" did no I/O${detail}` } : undefined;
}

/** Runs the real fio. Aborting stops it, and the result then covers what it did so far. */
export async function runFio(
  run: Invocation,
  launch: Launch,
  signal: AbortSignal,
): Promise<{ result: FioResult; fault?: FioFault }> {
  const { plan, progress } = run;
  const seeding = run.seed && plan.seedText;
  const text = seeding || plan.text;
  const fio = launch('fio', [
    // Job processes would leave the process group, and outlive a kill. Threads cannot.
    '--thread',
    '--output-format=json+',
    '--eta=never',
    // To trust the CPU's own clock, fio would first test it with a busy thread on every CPU.
    '--clocksource=clock_gettime',
    ...(plan.readOnly && !seeding ? ['--readonly'] : []),
    ...(plan.usesRunFolder ? [`--aux-path=${RUN_FOLDER}`] : []),
    ...(progress ? [`--status-interval=${Math.round(progress.seconds * 1000)}ms`] : []),
    '-',
  ]);
  fio.stdin.end(text);

  const names = new Map(plan.names);
  let latest: FioResult = { jobs: [] };
  let unreadable: string | undefined;
  const splitter = new DocumentSplitter((document) => {
    const report = readReport(document);
    if (!report) return;
    latest = { ...report, jobs: report.jobs.map((job) => ({ ...job, name: names.get(job.name) ?? job.name })) };
    progress?.onReport(latest);
  });
  fio.stdout.setEncoding('utf8').on('data', (chunk: string) => {
    try {
      if (!unreadable) splitter.push(chunk);
    } catch (error) {
      unreadable = `printed output that cannot be read: ${messageOf(error)}`;
    }
  });
  const gaveUp = new Promise<void>((resolve) => onAbort(signal, () => fio.stop().then(() => resolve())));
  const end = await Promise.race([fio.ended, gaveUp]);
  splitter.end();

  const messages = splitter.messages.length > 0 ? splitter.messages : undefined;
  const result = { ...latest, messages, job_file: text, stderr: fio.stderr() };
  const exit = end?.signal ? `was killed by ${end.signal}` : end?.code ? `exited with status ${end.code}` : unreadable;
  return { result, fault: findFault(result, plan, exit, signal.aborted) };
}
