// How long fio's I/Os waited for a CPU. That is in their latency, and is not the disk's doing.
import { listFolder } from '../../../host/sysfs.ts';
import { readAttribute } from '../../../util/text.ts';

const LOOK_MS = 250;
/** /proc/stat counts in hundredths of a second. */
const TICKS = 100;

/** The time that a hypervisor has kept the average CPU waiting. */
function stolenSeconds(): number {
  const stat = readAttribute('/proc/stat');
  const cpus = stat.match(/^cpu\d/gm)?.length ?? 1;
  return Number(stat.slice(0, stat.indexOf('\n')).split(/\s+/)[8] ?? 0) / TICKS / cpus;
}

export class HostDelay {
  private readonly stolenBefore = stolenSeconds();
  private readonly timer = setInterval(() => this.look(), LOOK_MS);
  /** Of the thread that has woken most often, which is a job's. */
  private busiest = { wakeUps: 0, waitedSeconds: 0 };

  constructor(private readonly pid: () => number | undefined) {}

  stop(): void {
    clearInterval(this.timer);
  }

  /** For each I/O, on average. */
  secondsOver(ios: number): number {
    const { wakeUps, waitedSeconds } = this.busiest;
    const stolen = (stolenSeconds() - this.stolenBefore) / Math.max(1, ios);
    return Math.max(waitedSeconds / Math.max(1, wakeUps), stolen);
  }

  /** A thread's counts go when it ends, so they are read as it runs. */
  private look(): void {
    const threads = `/proc/${this.pid()}/task`;
    for (const thread of listFolder(threads).slice(0, 8)) {
      const [, waited = 0, wakeUps = 0] = readAttribute(`${threads}/${thread}/schedstat`).split(' ').map(Number);
      if (wakeUps >= this.busiest.wakeUps) this.busiest = { wakeUps, waitedSeconds: waited / 1e9 };
    }
  }
}
