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
import { Analyser, type Completed } from './analyser.ts';
import { withPaths } from './devices.ts';
import { traceSchema } from './settings.ts';
import type { LiveSource } from './source.ts';
import { summarise } from './traffic-summary.ts';
import { recordWindow } from './window.ts';

/** Of a process in /proc/PID/status. */
const KERNEL_PARENT = /^PPid:\s+2$/m;
const KERNEL_NAME = /^(kworker|jbd2|kswapd|txg_sync|z_wr|z_rd|md\d+_)/;

/** A disk that has had its fill is followed for this much longer, or its slowest requests would be the ones that are missed. */
const STRAGGLERS_NS = 5e8;

interface TrafficRequest extends WindowSettings {
  disks: string[];
  host: HostPaths;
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
  async perform({ disks, host, mayMount, duration, max_requests: most }, { signal, emit, listen }) {
    const all = disks.flatMap((name) => withPaths(name, host));
    const requests = new Map(
      all.flatMap(({ number, pathOf }) => (pathOf ? [] : [[number, [] as Completed[]] as const])),
    );
    /** By disk, when it had its fill. What began later is left out. */
    const cutsAt = new Map<number, number>();
    const allFull = new AbortController();
    let [devices, names] = [all, new Map<number, string>()];
    let source: LiveSource | undefined;

    const analyser = new Analyser();
    analyser.onCompleted = (device, request) => {
      const own = requests.get(device);
      const cutAt = cutsAt.get(device) ?? Infinity;
      if (!own) return;
      if (request.queuedAt <= cutAt && own.push(request) === most) cutsAt.set(device, request.doneAt);
      if (request.doneAt < cutAt + STRAGGLERS_NS) return;

      cutsAt.set(device, -Infinity);
      if (cutAt === -Infinity) return;
      devices = devices.filter(({ number, pathOf }) => (pathOf ?? number) !== device);
      if (devices.length === 0) allFull.abort();
      else source?.narrowTo?.(devices);
    };

    const settings = { ...traceSchema.parse({ source: 'tracefs' }), buffer_size: 128 * KiB };
    const request = { settings, devices, seconds: duration, sysfs: host.sysfs, stateDir: '', mayMount, isLean: true };
    const onLive = (live: LiveSource, seen: typeof names) => {
      [source, names] = [live, seen];
    };
    await recordWindow(request, launch, AbortSignal.any([signal, allFull.signal]), onLive, analyser);

    const spans = await new Promise<OwnSpans>((resolve) => {
      listen(resolve);
      onAbort(signal, () => resolve({}));
      emit('recorded');
    });
    const summaries = all.flatMap(({ name, number }) => {
      const own = requests.get(number);
      return own ? [[name, summarise(own, spans[name] ?? [], (pid) => whoIs(pid, names, host))]] : [];
    });
    return Object.fromEntries(summaries);
  },
};
