// The metrics of target devices, of disks, and of the agent as a whole.

import type { Agent } from '../agent/agent.ts';
import type { TargetDevice } from '../agent/disks/target-device.ts';
import { counter, gauge, type Metric } from '../model/metric.ts';
import type { Disk } from '../model/target.ts';
import { VERSION } from '../util/install.ts';
import { STDERR } from '../util/log.ts';

export const TARGET_METRICS: Metric<TargetDevice>[] = [
  gauge('target_present', [], '0 while the directory, device or discovered disk is gone.', (targetDevice, put) =>
    put(targetDevice.present),
  ),
  gauge('target_stuck', [], "1 while a killed run's process has not exited.", (targetDevice, put) =>
    put(targetDevice.isStuck),
  ),
  gauge(
    'target_labels_info',
    [],
    "With the target's own `labels` from the config, where it has any. Always 1.",
    ({ target }, put) => {
      if (target.labels) put(1, target.labels);
    },
  ),
  gauge(
    'target_disk_info',
    ['disk'],
    'Each disk beneath a target that spans several. Always 1.',
    (targetDevice, put) => {
      if (!targetDevice.present || targetDevice.disks.length < 2) return;
      for (const { device } of targetDevice.disks) put(1, { disk: device });
    },
  ),
];

export const DISK_METRICS: Metric<Disk>[] = [
  gauge(
    'disk_info',
    ['model', 'serial', 'wwn', 'firmware', 'rotational'],
    "A disk's identity. Always 1.",
    (disk, put) => {
      const { model, serial, wwn, firmware } = disk;
      const rotational = disk.rotational === undefined ? '' : String(Number(disk.rotational));
      put(1, { model, serial, wwn, firmware, rotational });
    },
  ),
  gauge('disk_slot_info', ['slot'], 'Its bay or PCIe slot, where the kernel knows. Always 1.', ({ slot }, put) => {
    if (slot) put(1, { slot });
  }),
];

export const AGENT_METRICS: Metric<Agent>[] = [
  gauge('task_paused', ['task'], 'Present, as 1, while an operator has the task paused.', ({ config, stores }, put) => {
    for (const { name } of config.tasks) if (stores.pauses.has(name)) put(1, { task: name });
  }),
  gauge('build_info', ['version', 'node_version'], "The agent's version. Always 1.", (_agent, put) =>
    put(1, { version: VERSION, node_version: process.version }),
  ),
  gauge('config_last_reload_successful', [], '0 if the last reload was refused.', (agent, put) =>
    put(agent.reloadFault === undefined),
  ),
  gauge('state_healthy', [], '0 while the state folder cannot be used.', ({ stores }, put) =>
    put(stores.fault === undefined),
  ),
  gauge(
    'state_unreadable_files',
    [],
    'State files that could not be loaded at start. Present only if there were any.',
    ({ stores }, put) => put(stores.unreadableFiles || undefined),
  ),
  counter(
    'kernel_log_gaps_total',
    [],
    "How often the kernel's log dropped lines, so that io_errors_total may be too low. Absent where it is closed.",
    ({ keeper: { watch } }, put) => put(watch.errors.isOpen ? watch.errors.gaps : undefined),
  ),
  counter(
    'log_dropped_lines_total',
    [],
    'Log lines that were dropped because stderr was full or unread.',
    (_agent, put) => put(STDERR.dropped),
  ),
];

const startedAt = Math.round(Date.now() / 1000 - process.uptime());

/** Prometheus's standard names, which take no prefix. */
export const PROCESS_METRICS: Metric<NodeJS.Process>[] = [
  counter('process_cpu_seconds_total', [], "CPU time of the agent's own process.", (own, put) => {
    const { user, system } = own.cpuUsage();
    put((user + system) / 1e6);
  }),
  gauge('process_resident_memory_bytes', [], "Resident memory of the agent's own process.", (own, put) =>
    put(own.memoryUsage.rss()),
  ),
  gauge('process_start_time_seconds', [], 'When the agent started.', (_own, put) => put(startedAt)),
];
