import { board, figure, graph, HOSTS, list, ONE_IS_GOOD } from './panels.ts';

const of = (name: string) => `${name}{${HOSTS}}`;
const rate = (name: string) => `rate(${of(name)}[$__rate_interval])`;

export const agent = board({
  name: 'Agent',
  description: 'Whether the agent itself is well, and what it costs.',
  hours: 6,
  hosts: { series: 'diskprobe_build_info', all: false },
  panels: [
    figure(
      { title: 'Scrape', description: 'Whether Prometheus reaches the agent.', unit: 'short', span: 6 },
      `min(${of('up')})`,
      ONE_IS_GOOD,
      ['Down', 'Up'],
    ),
    figure(
      { title: 'Config', description: 'Whether the last reload was accepted.', unit: 'short', span: 6 },
      `min(${of('diskprobe_config_last_reload_successful')})`,
      ONE_IS_GOOD,
      ['Refused', 'Loaded'],
    ),
    figure(
      { title: 'State folder', description: 'Whether results can be stored.', unit: 'short', span: 6 },
      `min(${of('diskprobe_state_healthy')})`,
      ONE_IS_GOOD,
      ['Unusable', 'Working'],
    ),
    figure(
      { title: 'Uptime', description: 'Time since the agent started.', unit: 's', span: 6 },
      `min(time() - ${of('process_start_time_seconds')})`,
    ),
    graph(
      { title: 'Runs', description: 'Runs a second, by outcome.', unit: 'ops' },
      { '{{outcome}}': `sum by (outcome) (${rate('diskprobe_runs_total')})` },
    ).interval('5m'),
    graph(
      { title: 'Skips', description: 'Skipped runs a second, by reason.', unit: 'ops' },
      { '{{reason}}': `sum by (reason) (${rate('diskprobe_runs_skipped_total')})` },
    ).interval('5m'),
    graph(
      { title: 'Memory', description: "Resident memory of the agent's own process.", unit: 'bytes', span: 8 },
      { '{{instance}}': of('process_resident_memory_bytes') },
    ),
    graph(
      {
        title: 'CPU',
        description: 'The share of one core that the agent uses, without its runs.',
        unit: 'percentunit',
        span: 8,
      },
      { '{{instance}}': rate('process_cpu_seconds_total') },
    ),
    graph(
      { title: 'Scrape time', description: 'How long a scrape takes.', unit: 's', span: 8 },
      { '{{instance}}': of('scrape_duration_seconds') },
    ),
    graph(
      {
        title: 'Trace events',
        description: 'Events analysed and dropped. Drops call for larger buffers.',
        unit: 'ops',
      },
      {
        analysed: `sum(${rate('diskprobe_trace_events_total')})`,
        dropped: `sum(${rate('diskprobe_trace_dropped_events_total')})`,
      },
    ).interval('5m'),
    list(
      { title: 'Versions', description: 'Agents by version.', unit: 'short' },
      `count by (version, node_version) (${of('diskprobe_build_info')})`,
      { name: 'Agents' },
    ).height(8),
  ],
});
