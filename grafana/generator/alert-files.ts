import { QueryBuilder, RuleBuilder } from '@grafana/grafana-foundation-sdk/alerting';
import { TypeMathBuilder } from '@grafana/grafana-foundation-sdk/expr';
import { DataqueryBuilder } from '@grafana/grafana-foundation-sdk/prometheus';
import { ALERTS, type Alert } from '../../src/alerts/alerts.ts';
import * as SHIPPED from '../../src/alerts/links.ts';
import { diskLabel, diskUses } from '../../src/alerts/lookups.ts';
import { causeRows, PROMETHEUS_DOWN, runbookEntries } from '../../src/alerts/runbook.ts';

export const DATASOURCE_UID = 'diskprobe';
const EXPRESSIONS = '__expr__';

/** These change the links of a checkout's own files, as `diskprobe links` does those of an installed one. */
const {
  AGENT_URL = SHIPPED.AGENT_URL.alert,
  GRAFANA_URL = SHIPPED.GRAFANA_URL,
  RUNBOOK_URL = AGENT_URL + SHIPPED.RUNBOOK_PATH,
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
  // That one is of no host.
  ...(alert !== PROMETHEUS_DOWN && { runbook_url: `${RUNBOOK_URL}#${alert.name.toLowerCase()}` }),
  dashboard_url: dashboardUrl(alert),
  ...(alert.hasEpisode && { episode_url: `${AGENT_URL}/disks/${inUrl('device')}/episode` }),
});

/** With what only Prometheus's and vmalert's templates can look up. */
function fullDescription(alert: Alert): string {
  const told = [alert.description, alert.detail ?? []].flat().join(' ');
  if (!isOfDisk(alert)) return told;
  return told + diskUses() + diskLabel('Serial', 'disk_info', 'serial') + diskLabel('Slot', 'disk_slot_info', 'slot');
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
  const sections = runbookEntries().map(({ name, meaning, steps }) =>
    [`## ${name}`, '', meaning, '', ...steps.map((step, index) => `${index + 1}. ${step}`)].join('\n'),
  );
  const rows = causeRows().map(([cause, meaning, step]) => `| \`${cause}\` | ${meaning} | ${step} |`);
  const causes = ['## Causes', '', '| cause | meaning | what to do |', '| --- | --- | --- |', ...rows].join('\n');
  const intro =
    'What each alert means, and what to do. Each agent serves this at `/runbook`. [Alerts](alerts.md) explains how they are decided.';
  return `${['# Runbook', intro, ...sections, causes].join('\n\n')}\n`;
}
