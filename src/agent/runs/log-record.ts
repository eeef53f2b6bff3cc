import { type RunRecord, succeeded } from '../../model/record.ts';
import type { Log } from '../../util/log.ts';

export function logRecord(log: Log, record: RunRecord): void {
  const { id, task, target, device, outcome, message: cause, verdict, warnings, duration_seconds: seconds } = record;
  const isRoutine = outcome === 'skipped' || (succeeded(record) && !warnings);
  const regression = record.regression?.summary;
  const fields = { task, target, device, outcome, seconds, cause, verdict, warnings, regression, id };
  log[isRoutine ? 'info' : 'warn'](fields, 'run finished');
}
