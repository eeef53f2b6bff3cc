// The agent's side of a run: it starts the run's process and sees to it that a record comes back.

import { startHelper } from '../host/helper.ts';
import type { RecordHead, RunEvent, RunRequest } from '../model/protocol.ts';
import type { Ending, Outcome, RunRecord } from '../model/record.ts';
import { messageOf } from '../util/errors.ts';
import { oneLine } from '../util/format.ts';
import { after, within } from '../util/time.ts';

/** Node itself can take this long to start on an overloaded host. */
const START_SECONDS = 60;

export interface SupervisedRun {
  /** Always resolves. `stuck` means that a process of the run could not be killed. */
  result: Promise<{ record: RunRecord; stuck: boolean }>;
  /** Resolves when every process of the run has exited. */
  gone: Promise<unknown>;
  end(ending: Ending): void;
}

export function bareRecord(head: RecordHead, ending: Ending): RunRecord {
  const seconds = Math.max(0, Date.now() - Date.parse(head.started_at)) / 1000;
  return { ...head, duration_seconds: seconds, ...ending, message: ending.message && oneLine(ending.message) };
}

export function superviseRun(request: RunRequest, onEvent: (event: RunEvent) => void): SupervisedRun {
  const head = { ...request.head };
  let watchdog: NodeJS.Timeout | undefined;
  let overdue: string | undefined;
  let giveUp = () => {};
  const givenUp = new Promise<undefined>((resolve) => {
    giveUp = () => resolve(undefined);
  });
  const expectWord = (doing: string, seconds: number) => {
    clearTimeout(watchdog);
    watchdog = after(seconds, () => {
      overdue = `the target did not answer in time while the run was ${doing}; the disk or mount may be hung`;
      helper.program.stop().then(giveUp);
    });
  };
  const helper = startHelper('run', request, {
    group: true,
    cwd: '/',
    onEvent(event: RunEvent) {
      if (event.type === 'phase' && !overdue) expectWord(event.doing, event.seconds);
      if (event.type === 'located' && event.location) head.device = event.location.device;
      onEvent(event);
    },
  });
  expectWord('starting up', START_SECONDS);
  // fio holds the pipe open, so a killed run with a stuck fio would otherwise never be heard of.
  helper.program.exited.then(() => helper.program.stop()).then(giveUp);

  const finish = async () => {
    // The run's own verdict does not stand when its outcome does not.
    const overrule = (record: RunRecord, outcome: Outcome, message: string): RunRecord => ({
      ...record,
      outcome,
      message: oneLine(message),
      abort_reason: undefined,
      verdict: request.task.expect && { passed: false, failures: [`the run ended as ${outcome}`] },
    });
    const lost = (message: string) => overrule(bareRecord(head, { outcome: 'failed' }), 'failed', message);
    const reported = await Promise.race([helper.result, givenUp]).catch((error) => lost(messageOf(error)));
    clearTimeout(watchdog);
    let record = reported ?? lost('the run process was killed');
    if (overdue) record = overrule(record, 'timeout', overdue);
    const stuck = await within(record.outcome === 'success' ? 5 : 1, helper.program.ended).then(
      () => false,
      () => true,
    );
    if (stuck && record.outcome === 'success')
      record = overrule(record, 'timeout', 'fio could not be stopped; the disk may be hung');
    return { record, stuck };
  };
  return { result: finish(), gone: helper.program.ended, end: helper.abort };
}
