// Holds a run against the device's own counters: what else it served, and whether it saw the run at all.

import { join } from 'node:path';
import { otherPaths } from '../../../host/multipath.ts';
import { Sysfs } from '../../../host/sysfs.ts';
import type { DiskCounters } from '../../../model/counters.ts';
import { countersSince } from '../../../model/counters.ts';
import { totalSeconds } from '../../../model/latency.ts';
import type { Results } from '../../../model/record.ts';
import type { Location } from '../../../model/target.ts';
import { isInMemory } from '../../../model/target.ts';
import { largest, sum } from '../../../util/data.ts';
import { formatBytes, significant } from '../../../util/format.ts';
import { readAttribute } from '../../../util/text.ts';
import { monotonicSeconds } from '../../../util/time.ts';
import type { RunContext } from '../../part.ts';
import type { JobPlan } from '../job/plan.ts';
import { dataOps } from '../output/combine.ts';
import type { JobResult } from '../output/result.ts';
import { versionRank } from '../output/result.ts';

/** Compression can shrink what is written to almost nothing, but not what is read from the agent's noise. */
const LEAST_SEEN = { read: 0.5, write: 0.02 };
const FEWEST_IOS = 4;

function cacheIn({ location, host }: RunContext): string | undefined {
  const { type = '', beneath } = location.filesystem ?? {};
  if (beneath && isInMemory(beneath)) return `${type} rests on ${beneath}, which is memory`;
  if (type !== 'zfs') return undefined;

  const version = readAttribute(join(host.sysfs, 'module/zfs/version'));
  return versionRank(version) < 2003
    ? `ZFS ${version} ignores O_DIRECT, and answers from its cache until 2.3`
    : undefined;
}

function likelyCause({ filesystem }: Location, plan: JobPlan): string {
  if (/^ioengine=null/m.test(plan.text)) return 'the null engine does no I/O';
  if (!plan.direct && !filesystem) return 'the page cache answered; add direct=1';
  if (filesystem?.type === 'btrfs') return 'btrfs serves compressed data from the page cache, even with O_DIRECT';
  return `${filesystem?.type ?? 'the device'} ignores O_DIRECT or syncs, and answers from a cache`;
}

export class CounterCheck {
  private readonly sysfs: Sysfs;
  private readonly began = monotonicSeconds();
  /** The counters of the device that fio opened, of the whole disks beneath it, and of their other multipath paths. */
  private readonly before: Record<'top' | 'bottom' | 'beside', DiskCounters | undefined>;
  /** Their load is on the same disk. */
  private readonly otherPaths: string[];

  /** Make it just before fio starts. */
  constructor(
    private readonly plan: JobPlan,
    private readonly context: RunContext,
  ) {
    this.sysfs = new Sysfs(context.host.sysfs);
    const names = context.location.disks.map(({ device }) => device);
    const paths = new Set(names.flatMap((name) => otherPaths(this.sysfs, name)));
    this.otherPaths = [...paths].filter((name) => !names.includes(name));
    this.before = this.read();
  }

  /** Call it as soon as fio has ended. */
  compare(jobs: JobResult[]): { otherIo: Results['other_io']; missedBecause?: string; secondsAboveKernel: number } {
    const now = this.read();
    const top = countersSince(now.top, this.before.top);
    const bottom = countersSince(now.bottom, this.before.bottom);

    const beside = countersSince(now.beside, this.before.beside);

    const own = (key: 'ios' | 'bytes') => sum(dataOps(jobs).map(([, op]) => op[key] ?? 0));
    const ownWrites = sum(jobs.map(({ ops }) => ops.write?.ios ?? 0));
    const ownWaited = sum(dataOps(jobs).map(([, { latency }]) => totalSeconds(latency)));
    const otherIo = bottom && {
      writes: Math.max(0, bottom.write.ios - ownWrites) + (beside?.write.ios ?? 0),
      ios: Math.max(0, bottom.ios - own('ios')) + (beside?.ios ?? 0),
      bytes: Math.max(0, bottom.bytes - own('bytes')) + (beside?.bytes ?? 0),
      waited_seconds: significant(Math.max(0, bottom.read.seconds + bottom.write.seconds - ownWaited)),
      flushes: bottom.flush.ios > 0 && this.plan.readOnly ? bottom.flush : undefined,
      discards: bottom.discard.ios > 0 && !jobs.some(({ ops }) => ops.trim) ? bottom.discard : undefined,
      seconds: monotonicSeconds() - this.began,
      busy_before: this.context.busyBefore,
    };
    return {
      otherIo,
      missedBecause: this.whyMissed(jobs, top, bottom),
      secondsAboveKernel: this.secondsAboveKernel(jobs, top),
    };
  }

  /** How much longer each read of a device took for fio than for the kernel, where the kernel's mean is mostly of fio's. */
  private secondsAboveKernel(jobs: JobResult[], top: DiskCounters | undefined): number {
    const latency = jobs.length === 1 ? jobs[0]?.ops.read?.latency : undefined;
    if (!top || !latency?.count || this.context.location.filesystem) return 0;

    const isMostlyOurs = Math.abs(top.read.ios / latency.count - 1) <= 0.2;
    return isMostlyOurs ? Math.max(0, latency.mean_seconds - top.read.seconds / latency.count) : 0;
  }

  /** Some stacked devices keep no count, and a thin volume or a cache may answer for the disks beneath. */
  private read(): CounterCheck['before'] {
    const { tops, disks } = this.context.location;
    const wholeTops = [...new Set(tops.map((top) => this.sysfs.wholeDisk(top)))];
    return {
      top: this.sysfs.countersOf(wholeTops),
      bottom: this.sysfs.countersOf(disks.map(({ device }) => device)),
      beside: this.sysfs.countersOf(this.otherPaths),
    };
  }

  private whyMissed(
    jobs: JobResult[],
    top: DiskCounters | undefined,
    bottom: DiskCounters | undefined,
  ): string | undefined {
    const { plan, context } = this;
    for (const op of ['read', 'write'] as const) {
      const entryOf = (job: JobResult) => plan.entries.find(({ name }) => name === job.name);
      // Under unified_rw_reporting there is only `mixed`.
      const mixedOf = (job: JobResult) => (entryOf(job)?.onlyReads === (op === 'read') ? job.ops.mixed : undefined);
      const done = jobs
        .filter((job) => entryOf(job)?.reaches[`${op}s`])
        .flatMap((job) => job.ops[op] ?? mixedOf(job) ?? []);
      if (sum(done.map(({ ios = 0 }) => ios)) < FEWEST_IOS) continue;

      const cache = cacheIn(context);
      if (cache && (op === 'read' || plan.direct)) return `these are not the disk's figures: ${cache}`;
      if (!bottom) continue;

      const asked = sum(done.map(({ bytes = 0 }) => bytes));
      const isMixed = jobs.some((job) => !job.ops[op] && mixedOf(job));
      const seen = largest([bottom, top].map((counters) => (isMixed ? counters : counters?.[op])?.bytes ?? 0));
      if (seen >= asked * LEAST_SEEN[op]) continue;

      const figures = `it saw ${formatBytes(seen)} of the ${formatBytes(asked)} of ${op}s`;
      return `these are not the disk's figures, since ${figures}: ${likelyCause(context.location, plan)}`;
    }
    return undefined;
  }
}
