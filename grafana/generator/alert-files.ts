import { QueryBuilder, RuleBuilder } from '@grafana/grafana-foundation-sdk/alerting';
import { TypeMathBuilder } from '@grafana/grafana-foundation-sdk/expr';
import { DataqueryBuilder } from '@grafana/grafana-foundation-sdk/prometheus';
import { ALERTS, type Alert } from './alerts.ts';
import { diskLabel } from './lookups.ts';
import { THRESHOLDS } from './thresholds.ts';

export const DATASOURCE_UID = 'diskprobe';
const EXPRESSIONS = '__expr__';

/** Where an alert's links lead. The chart's prometheusrule.yaml replaces these same defaults. */
const {
  RUNBOOK_URL = 'file:///usr/lib/diskprobe/docs/runbook.md',
  GRAFANA_URL = 'http://localhost:3000',
  AGENT_URL = 'http://{{ $labels.instance }}',
} = process.env;

const inUrl = (label: string) => `{{ urlquery $labels.${label} }}`;
const isOfDisk = ({ summary }: Alert) => summary.includes('$labels.device');

function dashboardUrl(alert: Alert): string {
  const disk = `disk?var-instance=${inUrl('instance')}&var-device=${inUrl('device')}`;
  return `${GRAFANA_URL}/d/diskprobe-${isOfDisk(alert) ? disk : 'fleet'}`;
}

const annotationsOf = (alert: Alert): Record<string, string> => ({
  summary: alert.summary,
  description: alert.description,
  runbook: `docs/runbook.md#${alert.name.toLowerCase()}`,
  runbook_url: `${RUNBOOK_URL}#${alert.name.toLowerCase()}`,
  dashboard_url: dashboardUrl(alert),
  ...(alert.hasEpisode && { episode_url: `${AGENT_URL}/disks/${inUrl('device')}/episode` }),
});

/** With what only Prometheus's and vmalert's templates can look up. */
function fullDescription(alert: Alert): string {
  const told = [alert.description, alert.detail ?? []].flat().join(' ');
  if (!isOfDisk(alert)) return told;
  return told + diskLabel('Serial', 'disk_info', 'serial') + diskLabel('Slot', 'disk_slot_info', 'slot');
}

export const ALERT_GROUP = {
  name: 'diskprobe-alerts',
  rules: ALERTS.map((alert) => ({
    alert: alert.name,
    expr: alert.expr,
    for: alert.for,
    labels: { severity: alert.severity },
    annotations: { ...annotationsOf(alert), description: fullDescription(alert) },
  })),
};

/** Only Grafana can tell this. Its query never returns a series, so it fires on errors alone. */
const PROMETHEUS_DOWN: Alert = {
  name: 'DiskprobePrometheusDown',
  severity: 'warning',
  expr: 'vector(0) > 0',
  for: THRESHOLDS.agentFaultFor,
  summary: 'Grafana cannot query the Prometheus that has the disks',
  description: 'Only in Grafana. Until it answers, every other diskprobe alert keeps the state that it had.',
  runbook: ['Check Prometheus, then the URL of the `diskprobe` data source, which `PROMETHEUS_URL` sets.'],
};

const GRAFANA_ALERTS = [...ALERTS, PROMETHEUS_DOWN];

function grafanaRule(alert: Alert) {
  const query = new DataqueryBuilder()
    .refId('A')
    .expr(alert.expr)
    .instant()
    .datasource({ type: 'prometheus', uid: DATASOURCE_UID });
  // Prometheus fires for every series that a rule returns, even at 0. Grafana fires only on non-zero.
  const anySeries = new TypeMathBuilder()
    .refId('B')
    .expression('is_number($A)')
    .datasource({ type: EXPRESSIONS, uid: EXPRESSIONS });
  const rule = new RuleBuilder(alert.name)
    .uid(alert.name)
    .withQuery(new QueryBuilder('A').datasourceUid(DATASOURCE_UID).relativeTimeRange({ from: 600, to: 0 }).model(query))
    .withQuery(new QueryBuilder('B').datasourceUid(EXPRESSIONS).relativeTimeRange({ from: 0, to: 0 }).model(anySeries))
    .condition('B')
    .forDuration(alert.for ?? '0s')
    // No series is what a healthy fleet returns. A silent agent has an alert of its own.
    .noDataState('OK')
    .execErrState('Alerting')
    .labels({ severity: alert.severity })
    .annotations(annotationsOf(alert))
    .build();
  // These belong to the HTTP API's shape. In a provisioning file the group holds them.
  const { folderUID: _folder, orgID: _org, ruleGroup: _group, ...provisioned } = rule;
  // The SDK does not know this state.
  return alert === PROMETHEUS_DOWN ? provisioned : { ...provisioned, execErrState: 'KeepLast' };
}

export const grafanaAlerts = () => ({
  apiVersion: 1,
  groups: [
    { orgId: 1, name: ALERT_GROUP.name, folder: 'diskprobe', interval: '1m', rules: GRAFANA_ALERTS.map(grafanaRule) },
  ],
});

export function runbook(): string {
  const sections = GRAFANA_ALERTS.map((alert) => {
    const meaning = `${alert.summary}. ${alert.description}`.replace(/\{\{ \$labels\.(\w+) \}\}/g, '*$1*');
    const steps = alert.runbook.map((step, index) => `${index + 1}. ${step}`);
    return [
      `## ${alert.name}`,
      '',
      `Severity ${alert.severity}${alert.for ? `, after ${alert.for}` : ''}. ${meaning}`,
      '',
      ...steps,
    ].join('\n');
  });
  return `# Runbook\n\nWhat each alert means, and what to do. [Alerts](alerts.md) explains how they are decided.\n\n${sections.join('\n\n')}\n`;
}
