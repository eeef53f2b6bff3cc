// The agent's memory as metric families. Nothing here does I/O.
import type { Agent } from '../../agent/agent.ts';
import { loadLabel, type Probe } from '../../agent/probe.ts';
import { timeoutSeconds } from '../../config/config.ts';
import type { Histogram } from '../../model/histogram.ts';
import { PERCENTILES, trustedPercentile } from '../../model/latency.ts';
import type { JobResult } from '../../parts/fio/result.ts';
import { entriesOf } from '../../util/data.ts';
import { VERSION } from '../../util/install.ts';
import { CATALOGUE, type MetricDefinition, type MetricName, PREFIX, PROCESS_CATALOGUE } from './catalogue.ts';

export type Labels = Record<string, string>;

export interface Family extends MetricDefinition {
  name: string;
  samples: { labels: Labels; value: number | Histogram }[];
}

/** Samples are encoded apart from their family, so that those of an unchanged probe can be kept. */
export interface Format {
  contentType: string;
  samples(family: Family): Buffer | Promise<Buffer>;
  family(family: Omit<Family, 'samples'>, samples: Buffer[]): Buffer[];
}

/** What was not measured is left out, never set to zero. */
type Put = (name: MetricName, labels: Labels, value: number | boolean | Histogram | undefined) => void;

const inSeconds = (time: number | undefined) => (time === undefined ? undefined : time / 1000);

function collectJob(put: Put, probe: Probe, run: Labels, job: JobResult): void {
  const labels = { ...run, fio_job: job.name };
  for (const [op, { iops, bytes_per_second, latency }] of entriesOf(job.ops)) {
    if (!probe.exports(op)) continue;
    put('fio_iops', { ...labels, op }, iops);
    put('fio_bandwidth_bytes_per_second', { ...labels, op }, bytes_per_second);
    for (const percentile of PERCENTILES)
      put('fio_latency_percentile_seconds', { ...labels, op, percentile }, trustedPercentile(latency, percentile));
  }
  put('fio_latency_target_depth', labels, job.latency_target_depth);
  const { steadystate: state } = job;
  if (!state) return;
  const measure = { ...labels, metric: state.metric, unit: state.unit };
  put('fio_steadystate_attained', labels, state.attained);
  put('fio_steadystate_criterion', measure, state.criterion);
  put('fio_steadystate_limit', measure, state.limit);
  put('fio_steadystate_duration_seconds', labels, state.seconds_to_attain);
  put('fio_steadystate_mean_iops', labels, state.mean_iops);
  put('fio_steadystate_mean_bytes_per_second', labels, state.mean_bytes_per_second);
}

function collectResults(put: Put, probe: Probe, run: Labels): void {
  const { last, active, task } = probe;
  const soaking = task.soak && active?.startedAt !== undefined;
  const marked = { ...run, ...loadLabel(soaking || Boolean(last?.underLoad)) };
  for (const job of (soaking ? active.jobs : last?.jobs) ?? []) collectJob(put, probe, marked, job);
  for (const { metric, labels, histogram } of probe.histograms.values()) put(metric, { ...run, ...labels }, histogram);
  if (probe.plan) put('fio_errors_total', run, probe.errors);

  for (const { fio_job, op, baseline, last: judgement } of probe.series) {
    const labels = { ...run, fio_job, op };
    const current = last?.outcome === 'success' && !last.underLoad && judgement?.state !== 'busy';
    put('latency_regression', labels, baseline.regressed);
    put('latency_baseline_seconds', labels, judgement?.baseline_seconds);
    put('latency_baseline_ratio', labels, current ? judgement?.ratio : undefined);
  }
  if (task.trace) {
    put('trace_events_total', run, probe.traceCounts.events);
    put('trace_dropped_events_total', run, probe.traceCounts.dropped);
    put('trace_unpaired_events_total', run, probe.traceCounts.unpaired);
  }
  for (const { name = '', finding, queue_depth } of probe.trace ?? []) {
    const traced = { ...run, ...probe.tracedLabel(name) };
    for (const stage of ['queue', 'device'])
      put('trace_bottleneck', { ...traced, stage }, finding && finding.bottleneck === stage);
    put('trace_queue_share_ratio', traced, finding?.queue_share);
    put('trace_queue_depth', traced, queue_depth?.mean);
  }
  const load = active?.load;
  put('load_cpu_target_ratio', run, load?.cpu_target);
  put('load_cpu_achieved_ratio', run, load?.cpu_achieved);
  put('load_memory_target_bytes', run, load?.memory_target_bytes);
  put('load_memory_achieved_bytes', run, load?.memory_achieved_bytes);
  put('load_disk_target_bytes_per_second', run, load?.disk_target_bytes_per_second);
  put('load_disk_achieved_bytes_per_second', run, load?.disk_achieved_bytes_per_second);
  if (task.soak) put('soak_active', run, soaking);
  put('expect_passed', run, last?.verdict?.passed);
}

function putProbe(put: Put, agent: Agent, probe: Probe): void {
  const { task, site, last } = probe;
  const run = { task: task.name, target: site.target.name, device: site.device };
  collectResults(put, probe, run);
  for (const [outcome, count] of probe.outcomes) put('runs_total', { ...run, outcome }, count);
  for (const [reason, count] of probe.skips) put('runs_skipped_total', { ...run, reason }, count);
  if (last && last.outcome !== 'success')
    put('last_run_failed', { ...run, outcome: last.outcome, reason: last.abort_reason ?? '' }, 1);
  put('last_success_timestamp_seconds', run, inSeconds(probe.lastSuccess));
  put('next_run_timestamp_seconds', run, inSeconds(agent.timetable.due(task.name)));
  put('success_deadline_timestamp_seconds', run, inSeconds(probe.successDeadline(timeoutSeconds(task, probe.plan))));
}

function collectSites(put: Put, agent: Agent): void {
  const sites = agent.inventory.sites.filter(({ target }) => target.kind !== 'host');
  for (const { target, device, present, isStuck, disks = [] } of sites) {
    const labels = { target: target.name, device };
    put('target_present', labels, present);
    put('target_stuck', labels, isStuck);
    for (const disk of present && disks.length > 1 ? disks : [])
      put('target_disk_info', { ...labels, disk: disk.device }, 1);
  }
  const disks = new Map(
    sites.flatMap((site) => (site.present ? (site.disks ?? []) : [])).map((disk) => [disk.device, disk]),
  );
  for (const { device, model, serial, wwn, firmware, rotational } of disks.values()) {
    put(
      'disk_info',
      { device, model, serial, wwn, firmware, rotational: rotational === undefined ? '' : String(Number(rotational)) },
      1,
    );
  }
}

function gather(work: (put: Put) => void): Family[] {
  const families = new Map<MetricName, Family>();
  work((name, labels, value) => {
    if (value === undefined) return;
    const family = families.get(name) ?? { ...CATALOGUE[name], name: PREFIX + name, samples: [] };
    families.set(name, family);
    family.samples.push({ labels, value: typeof value === 'boolean' ? Number(value) : value });
  });
  return [...families.values()];
}

export const collectProbe = (agent: Agent, probe: Probe): Family[] => gather((put) => putProbe(put, agent, probe));

/** All that belongs to no one probe. */
export const collectAgent = (agent: Agent): Family[] =>
  gather((put) => {
    if (agent.ready) collectSites(put, agent);
    for (const { name } of agent.config.tasks) if (agent.paused.has(name)) put('task_paused', { task: name }, 1);
    put('build_info', { version: VERSION, node_version: process.version }, 1);
    put('config_last_reload_successful', {}, agent.reloadFault === undefined);
    put('state_healthy', {}, agent.stores.folder.fault === undefined);
    put('state_unreadable_files', {}, agent.stores.unreadableFiles || undefined);
  });

const startedAt = Math.round(Date.now() / 1000 - process.uptime());

export function collectProcess(): Family[] {
  const { user, system } = process.cpuUsage();
  const values = {
    process_cpu_seconds_total: (user + system) / 1e6,
    process_resident_memory_bytes: process.memoryUsage.rss(),
    process_start_time_seconds: startedAt,
  };
  return entriesOf(PROCESS_CATALOGUE).map(([name, definition]) => ({
    ...definition,
    name,
    samples: [{ labels: {}, value: values[name] }],
  }));
}
