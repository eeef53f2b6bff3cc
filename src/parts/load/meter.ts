import { readCpuTimes } from '../../host/resources.ts';
import { monotonicSeconds } from '../../util/time.ts';
import { churnBlockBytes } from './disk.ts';
import type { LoadStatus } from './generate.ts';
import { cpuTarget, type LoadSettings, usesCpu } from './settings.ts';

/** What was asked for and what was achieved, over some time. CPU figures are shares of the host. */
export interface LoadResult {
  cpu_target?: number;
  cpu_achieved?: number;
  memory_target_bytes?: number;
  memory_achieved_bytes?: number;
  disk_target_bytes_per_second?: number;
  disk_achieved_bytes_per_second?: number;
}

/** Measures a load from when it is made. Without a status, only CPU use can be seen. */
export class LoadMeter {
  private readonly host = readCpuTimes();
  private readonly began = monotonicSeconds();

  constructor(
    private readonly load: LoadSettings,
    private readonly diskBytesBefore = 0,
  ) {}

  read(status: Partial<LoadStatus>): LoadResult {
    const { load } = this;
    const host = readCpuTimes();
    const seconds = monotonicSeconds() - this.began;
    const total = host.total - this.host.total;
    const steps = load.curve ? Math.min(10_000, Math.ceil((seconds / load.periodSeconds) * 64) + 8) : 1;
    let target = 0;
    for (let step = 0; step < steps; step++)
      target += cpuTarget(load, host.cpus, Date.now() - ((step + 0.5) / steps) * seconds * 1000);
    const measurable = seconds > 0.2 && total > 0;
    const result: LoadResult = {};
    if (usesCpu(load)) {
      result.cpu_target = target / steps;
      if (measurable) result.cpu_achieved = (host.busy - this.host.busy) / total;
    }
    if (load.memoryBytes > 0) {
      result.memory_target_bytes = load.memoryBytes;
      result.memory_achieved_bytes = status.memoryBytes;
    }
    if (load.diskBytes > 0) {
      if (load.diskSleepSeconds > 0)
        result.disk_target_bytes_per_second = (churnBlockBytes(load) * load.diskPaths.length) / load.diskSleepSeconds;
      if (measurable && status.diskBytes !== undefined)
        result.disk_achieved_bytes_per_second = (status.diskBytes - this.diskBytesBefore) / seconds;
    }
    return result;
  }
}
