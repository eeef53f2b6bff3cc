// The runbook as plain data. The agent serves it, and docs/runbook.md is made from it.

import { CAUSES, type Cause } from '../model/judgement.ts';
import { entriesOf } from '../util/data.ts';
import { BY_CAUSE } from './advice.ts';
import { ALERTS, type Alert } from './alerts.ts';
import { THRESHOLDS } from './thresholds.ts';

/** Only Grafana can tell this. Its query never returns a series, so it fires on errors alone. */
export const PROMETHEUS_DOWN: Alert = {
  name: 'DiskprobePrometheusDown',
  severity: 'warning',
  expr: 'vector(0) > 0',
  for: THRESHOLDS.agentFaultFor,
  summary: 'Grafana cannot query the Prometheus that has the disks',
  description: 'Only in Grafana. Until it answers, every other diskprobe alert keeps the state that it had.',
  runbook: ['Check Prometheus, then the URL of the `diskprobe` data source, which `PROMETHEUS_URL` sets.'],
};

/** A label in `meaning` is between asterisks. */
export const runbookEntries = () =>
  [...ALERTS, PROMETHEUS_DOWN].map(({ name, severity, for: lasting, summary, description, runbook: steps }) => {
    const text = `${summary}. ${description}`
      .replace(/\{\{ if .*?\{\{ (?:else|end) \}\}|\{\{ end \}\}/g, '')
      .replace(/\{\{ \$labels\.(\w+) \}\}/g, '*$1*');
    return { name, meaning: `Severity ${severity}${lasting ? `, after ${lasting}` : ''}. ${text}`, steps };
  });

export const causeRows = (): [cause: Cause, meaning: string, step: string][] =>
  entriesOf(BY_CAUSE).map(([cause, { step }]) => [cause, CAUSES[cause], step]);
