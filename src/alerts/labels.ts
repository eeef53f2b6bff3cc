// Grouping and matching that keep the scrape's own labels, such as `cluster`, whatever they are called.
// PromQL's `by` and `on` would drop them, so the rules name the labels to leave out.

/** Those of the series that the rules read. `job` and `instance` always stay. */
const OWN_LABELS = [
  ...['task', 'target', 'device', 'fio_job', 'op', 'percentile', 'under_load', 'empty', 'outcome', 'reason'],
  ...['model', 'serial', 'wwn', 'firmware', 'rotational', 'disk', 'disk_class', 'version', 'node_version'],
];

export const DISK = ['device'];
export const PROBE = ['task', 'target', 'device'];
export const SERIES = [...PROBE, 'fio_job', 'op'];

const allBut = (kept: string[]) => OWN_LABELS.filter((label) => !kept.includes(label)).join(', ');

/** As `by`, within one scraped agent. */
export const per = (labels: string[], ...more: string[]): string => `without (${allBut([...labels, ...more])})`;

/** As `on`, within one scraped agent. */
export const same = (labels: string[], ...more: string[]): string => `ignoring (${allBut([...labels, ...more])})`;
