import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, setPriority } from 'node:os';
import { Worker } from 'node:worker_threads';
import { checkMemory, cpuQuota, memoryField } from '../../host/resources.ts';
import { causeOf } from '../../util/errors.ts';
import { builtFile } from '../../util/install.ts';
import { onAbort } from '../../util/time.ts';
import { steerCpu } from './cpu.ts';
import { type ChurnFile, createChurnFile } from './disk.ts';
import { type LoadSettings, usesCpu } from './settings.ts';
import type { ThreadWork } from './thread.ts';

export interface LoadStatus {
  memoryBytes: number;
  /** Since the start. */
  diskBytes: number;
}

/** Threads inherit the priority, and the kernel takes this process first when memory runs out. */
export function stepAside(pid = process.pid): void {
  try {
    setPriority(pid, 19);
    writeFileSync(`/proc/${pid}/oom_score_adj`, '1000');
  } catch {
    // A sandbox may forbid it; the load still yields by steering.
  }
}

/**
 * Applies the load in this process until the signal aborts; the threads end with the process.
 * `onStatus` is first called when all of the load is in place, then every second.
 */
export async function generateLoad(
  load: LoadSettings,
  signal: AbortSignal,
  onStatus: (status: LoadStatus) => void,
): Promise<void> {
  checkMemory(load.memoryBytes);
  stepAside();
  const files: ChurnFile[] = [];
  const stops: (() => void)[] = [];
  const duty = new Int32Array(new SharedArrayBuffer(8));
  const written = new BigInt64Array(new SharedArrayBuffer(8));
  try {
    if (load.diskBytes > 0) for (const path of load.diskPaths) files.push(createChurnFile(path, files, load.diskBytes));
    // Just under the quota, since being throttled would stall everything else in the cgroup.
    const mostCpus = Math.min(availableParallelism(), load.cpus ?? Infinity, cpuQuota() * 0.9);
    const spinners = usesCpu(load) ? Math.ceil(mostCpus) : 0;
    const work: ThreadWork[] = [
      ...Array.from({ length: spinners }, (_, index) => ({ kind: 'cpu', duty, index, spinners }) as const),
      ...(load.memoryBytes > 0 ? [{ kind: 'memory', load } as const] : []),
      ...files.map((file) => ({ kind: 'disk', load, file, written }) as const),
    ];
    await new Promise<void>((resolve, reject) => {
      onAbort(signal, resolve);
      const threads = work.map((workerData) =>
        new Worker(builtFile('load-thread.js'), { workerData, resourceLimits: { maxYoungGenerationSizeMb: 1 } }).on(
          'error',
          (error) => reject(new Error(`the ${workerData.kind} load failed: ${causeOf(error)}`)),
        ),
      );
      if (spinners > 0) stops.push(steerCpu(load, duty, spinners, mostCpus));
      const report = () =>
        onStatus({
          memoryBytes: Math.max(0, load.memoryBytes - (memoryField('/proc/self/status', 'VmSwap') ?? 0)),
          diskBytes: Number(Atomics.load(written, 0)),
        });
      Promise.all(threads.map((thread) => once(thread, 'message'))).then(() => {
        const timer = setInterval(report, 1000);
        stops.push(() => clearInterval(timer));
        report();
      }, reject);
    });
  } finally {
    for (const stop of stops) stop();
    Atomics.store(duty, 0, 0);
    for (const { path } of files) rmSync(path, { force: true });
  }
}
