// Where the links in alerts and dashboards lead. The chart's templates replace these same defaults.

/** The agent's address, as an alert's template and as a dashboard's link spell it. */
export const AGENT_URL = { alert: 'http://{{ $labels.instance }}', dashboard: `http://\${__data.fields.instance}` };
export const GRAFANA_URL = 'http://localhost:3000';
export const RUNBOOK_PATH = '/runbook';

export interface Links {
  /** "{instance}" in it stands for the alert's instance. */
  agent?: string;
  grafana?: string;
  runbook?: string;
}

const bare = (url: string) => url.replace(/\/$/, '');

/** The text of a shipped file of rules, or of a dashboard, with other links. */
export function withLinks(text: string, { agent, grafana, runbook }: Links): string {
  const agentAs = (shipped: string) =>
    agent && bare(agent).replaceAll('{instance}', () => shipped.replace('http://', ''));
  const changes = [
    [AGENT_URL.alert + RUNBOOK_PATH, runbook],
    [GRAFANA_URL, grafana && bare(grafana)],
    [AGENT_URL.alert, agentAs(AGENT_URL.alert)],
    [AGENT_URL.dashboard, agentAs(AGENT_URL.dashboard)],
  ];
  return changes.reduce((changed, [from = '', to]) => (to ? changed.replaceAll(from, () => to) : changed), text);
}
