// How long fio's I/Os waited for a CPU. That is in their latency, and is not the disk's doing.
import { listFolder } from '../../../host/sysfs.ts';
import { largest, sum } from '../../../util/data.ts';
import { readAttribute } from '../../../util/text.ts';

const LOOK_MS = 250;
/** Those of a shared fio, and its own two. */
const MOST_THREADS = 10;
/** /proc/stat counts in hundredths of a second. */
const TICKS = 100;
/** An I/O needs the CPU that submits it, and the one that takes its interrupt. */
const CPUS_PER_IO = 2;

/** By CPU, how long a hypervisor has kept it waiting. */
function stolenByCpu(stat: string): Map<string, number> {
  const rows = (stat.match(/^cpu\d.*/gm) ?? []).map((line) => line.split(/\s+/));
  return new Map(rows.map((row) => [row[0] ?? '', Number(row[8] ?? 0) / TICKS]));
}

/** Between two copies of /proc/stat. CPUs are paused one by one, so an average would hide the pause that an I/O met. */
export function stolenSeconds(before: string, after: string): number {
  const earlier = stolenByCpu(before);
  const stolen = [...stolenByCpu(after)].map(([cpu, seconds]) => seconds - (earlier.get(cpu) ?? seconds));
  return sum(stolen.sort((a, b) => b - a).slice(0, CPUS_PER_IO));
}

export class HostDelay {
  private readonly statBefore = readAttribute('/proc/stat');
  private readonly timer = setInterval(() => this.look(), LOOK_MS);
  private readonly threads = new Map<string, { wakeUps: number; waitedSeconds: number }>();

  constructor(private readonly pid: () => number | undefined) {}

  stop(): void {
    clearInterval(this.timer);
  }

  /** For each I/O, on average. */
  secondsOver(ios: number): number {
    const threads = [...this.threads.values()];
    const mostWakeUps = largest(threads.map(({ wakeUps }) => wakeUps));
    // Those that wake often are the jobs'. Which is whose is not known, so the one that waited longest stands for all.
    const jobs = threads.filter(({ wakeUps }) => wakeUps > mostWakeUps / 2);
    const stolen = stolenSeconds(this.statBefore, readAttribute('/proc/stat')) / Math.max(1, ios);
    return largest([stolen, ...jobs.map(({ waitedSeconds, wakeUps }) => waitedSeconds / wakeUps)]);
  }

  /** A thread's counts go when it ends, so they are read as it runs. */
  private look(): void {
    const threads = `/proc/${this.pid()}/task`;
    for (const thread of listFolder(threads).slice(0, MOST_THREADS)) {
      const [, waited = 0, wakeUps = 0] = readAttribute(`${threads}/${thread}/schedstat`).split(' ').map(Number);
      if (wakeUps > 0) this.threads.set(thread, { wakeUps, waitedSeconds: waited / 1e9 });
    }
  }
}
