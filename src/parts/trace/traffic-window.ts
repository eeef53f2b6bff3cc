// One short window on the real traffic of many disks. It runs in a process of its own, beside any probe.

import { join } from 'node:path';
import { groupOfProcess } from '../../host/cgroups.ts';
import type { Role } from '../../host/helper.ts';
import { launch } from '../../host/launch.ts';
import type { HostPaths } from '../../model/target.ts';
import type { TracedWindow, WindowSettings } from '../../model/traced-traffic.ts';
import { KiB } from '../../util/format.ts';
import { readAttribute } from '../../util/text.ts';
import { onAbort } from '../../util/time.ts';
import { Analyser } from './analyser.ts';
import { withPaths } from './devices.ts';
import { DiskSample } from './disk-sample.ts';
import type { TraceSettings } from './settings.ts';
import type { LiveSource } from './source.ts';
import { summarise } from './traffic-summary.ts';
import { recordWindow } from './window.ts';

/** Of a process in /proc/PID/status. */
const KERNEL_PARENT = /^PPid:\s+2$/m;
const KERNEL_NAME = /^(kworker|jbd2|kswapd|txg_sync|z_wr|z_rd|md\d+_)/;

const SETTINGS: Omit<TraceSettings, 'source'> = {
  when: 'always',
  keep: 0,
  max_events: 5_000_000,
  buffer_size: 128 * KiB,
  buffers: 8,
};

interface TrafficRequest extends WindowSettings {
  disks: string[];
  host: HostPaths;
  stateDir: string;
  mayMount: boolean;
}

/** By disk, when the agent used it, in seconds on the monotonic clock. */
export type OwnSpans = Record<string, [from: number, to: number][]>;

function whoIs(pid: number, names: Map<number, string>, { procfs }: HostPaths) {
  const name = names.get(pid) ?? 'unknown';
  const isKernel = KERNEL_NAME.test(name) || KERNEL_PARENT.test(readAttribute(join(procfs, `${pid}/status`)));
  if (isKernel) return { name: name.replace(/^kworker.*/, 'kworker'), is_kernel: true };
  // In a container, the kernel's number for a process may be another's.
  const isSame = readAttribute(join(procfs, `${pid}/comm`)) === name.trim();
  return { name, group: isSame ? groupOfProcess(procfs, pid) : undefined };
}

/** It says when it has recorded, and is then told the agent's own spans. */
export const TRACE_TRAFFIC: Role<TrafficRequest, Record<string, TracedWindow>, 'recorded', OwnSpans> = {
  name: 'traffic',
  async perform(
    { disks, host, stateDir, mayMount, duration, max_requests: most, source: wanted },
    { signal, emit, listen },
  ) {
    const all = disks.flatMap((name) => withPaths(name, host));
    const wholeDisks = all.filter(({ pathOf }) => pathOf === undefined);
    const samples = new Map(wholeDisks.map(({ number }) => [number, new DiskSample(most)]));
    const allFull = new AbortController();
    let [devices, names] = [all, new Map<number, string>()];
    let source: LiveSource | undefined;

    const analyser = new Analyser();
    analyser.onCompleted = (device, request) => {
      const sample = samples.get(device);
      if (!sample || sample.isWhole) return;
      sample.add(request);
      if (!sample.isWhole) return;

      devices = devices.filter(({ number, pathOf }) => (pathOf ?? number) !== device);
      if (devices.length === 0) allFull.abort();
      else source?.narrowTo?.(devices);
    };

    // One disk that is under another blktrace must not cost the others their window.
    const settings: TraceSettings = { ...SETTINGS, source: wanted === 'blktrace' ? 'auto' : wanted };
    const request = { settings, devices, seconds: duration, sysfs: host.sysfs, stateDir, mayMount, isLean: true };
    const onLive = (live: LiveSource, seen: typeof names) => {
      [source, names] = [live, seen];
    };
    await recordWindow(request, launch, AbortSignal.any([signal, allFull.signal]), onLive, analyser);

    const spans = await new Promise<OwnSpans>((resolve) => {
      listen(resolve);
      onAbort(signal, () => resolve({}));
      emit('recorded');
    });
    const summaries = wholeDisks.map(({ name, number }) => [
      name,
      summarise(samples.get(number)?.requests ?? [], spans[name] ?? [], (pid) => whoIs(pid, names, host)),
    ]);
    return Object.fromEntries(summaries);
  },
};
