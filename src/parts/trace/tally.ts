// The running figures of one device, and their summary.
import { type Bins, cappedAtMax, type Latency, percentilesOf } from '../../model/latency.ts';
import { groupBy, sum } from '../../util/data.ts';
import { Action, deviceLabel, FLUSH_OP, TRACE_OPS } from './event.ts';
import { findingOf } from './finding.ts';
import type { DeviceTrace, SlowIo, TraceOpResult } from './result.ts';

const SUB_BITS = 6;
const LONGEST = 2 ** 44;
const MAX_PROCESSES = 2048;
const LISTED = 10;

/** Nanoseconds, in 64 bins to each doubling. */
class Recorder {
  count = 0;
  total = 0;
  max = 0;
  private bins: Uint32Array | undefined;

  add(nanos: number): void {
    if (!(nanos >= 0 && nanos < LONGEST)) return;
    this.bins ??= new Uint32Array(40 << SUB_BITS);
    const magnitude = nanos < 2 ** 31 ? 31 - Math.clz32(nanos) : Math.floor(Math.log2(nanos));
    const shift = Math.max(0, magnitude - SUB_BITS) | 0;
    this.bins[(shift << SUB_BITS) + (nanos < 2 ** 31 ? nanos >> shift : Math.floor(nanos / 2 ** shift))]!++;
    this.count++;
    this.total += nanos;
    if (nanos > this.max) this.max = nanos;
  }

  summary(): Latency | undefined {
    if (!this.bins) return undefined;
    const bins: Bins = [];
    this.bins.forEach((count, index) => {
      const shift = Math.max(0, (index >> SUB_BITS) - 1);
      const middle = (index - (shift << SUB_BITS) + (shift > 0 ? 0.5 : 0)) * 2 ** shift;
      if (count > 0) bins.push([Math.min(middle, this.max) / 1e9, count]);
    });
    const { count, total, max } = this;
    const percentiles = percentilesOf(bins);
    return cappedAtMax({ count, mean_seconds: total / count / 1e9, max_seconds: max / 1e9, percentiles, bins });
  }
}

export class OpTally {
  queued = 0;
  merged = 0;
  completed = 0;
  bytes = 0;
  errors = 0;
  started = 0;
  sequential = 0;
  nextSector = -1;
  readonly sizes = new Float64Array(33);
  readonly q2d = new Recorder();
  readonly d2c = new Recorder();
  readonly q2c = new Recorder();

  start(sector: number, bytes: number): void {
    this.started++;
    if (sector === this.nextSector) this.sequential++;
    this.nextSector = sector + bytes / 512;
  }

  summary(isFlush: boolean): TraceOpResult {
    const { queued, merged, completed, bytes, errors, started } = this;
    return {
      queued,
      merged,
      completed,
      bytes,
      errors,
      q2c: this.q2c.summary(),
      q2d: this.q2d.summary(),
      d2c: this.d2c.summary(),
      sequential_share: started > 1 && !isFlush ? this.sequential / (started - 1) : undefined,
      sizes: isFlush ? [] : [...this.sizes].flatMap((count, bits): Bins => (count > 0 ? [[2 ** bits, count]] : [])),
    };
  }
}

const ACTION_NAMES = Object.entries(Action)
  .filter(([, code]) => typeof code === 'number')
  .map(([name, code]) => [name.replace(/[A-Z]/g, (c) => `_${c.toLowerCase()}`), Number(code)] as const);

export class DeviceTally {
  readonly ops = TRACE_OPS.map(() => new OpTally());
  readonly actions = new Float64Array(32);
  passthrough = 0;
  unpaired = 0;
  depth = 0;
  maxDepth = 0;
  /** Device-mapper and RAID devices never issue: their I/O is queued, then completes. */
  issues = false;
  oldestUnfinished = Infinity;
  /** An I/O must take longer than this to be among the slowest. */
  slowEnough = -1;
  private slowest: (SlowIo & { pid: number; nanos: number })[] = [];
  private readonly processes = new Map<number, { ios: number; bytes: number }>();
  private lastPid = -1;
  private lastProcess = { ios: 0, bytes: 0 };

  constructor(
    readonly device: number,
    readonly index: number,
  ) {}

  charge(pid: number, bytes: number): void {
    if (pid !== this.lastPid) {
      const known = this.processes.get(pid);
      this.lastProcess = known ?? { ios: 0, bytes: 0 };
      if (!known) this.admit(pid);
      this.lastPid = pid;
    }
    this.lastProcess.ios++;
    this.lastProcess.bytes += bytes;
  }

  /** When the table is full, the quieter half goes. */
  private admit(pid: number): void {
    if (this.processes.size >= MAX_PROCESSES) {
      const quiet = [...this.processes].sort(([, a], [, b]) => a.ios - b.ios).slice(0, MAX_PROCESSES / 2);
      for (const [other] of quiet) this.processes.delete(other);
    }
    this.processes.set(pid, this.lastProcess);
  }

  noteSlow(io: SlowIo, pid: number, nanos: number): void {
    this.slowest = [...this.slowest, { ...io, pid, nanos }].sort((a, b) => b.nanos - a.nanos).slice(0, LISTED);
    if (this.slowest.length === LISTED) this.slowEnough = this.slowest[LISTED - 1]!.nanos;
  }

  summary(names: Map<number, string>, start: number, end: number): DeviceTrace {
    const total = (stage: 'q2d' | 'd2c' | 'q2c') => sum(this.ops.map((op) => op[stage].total));
    const busy = total(this.issues ? 'd2c' : 'q2c');
    const byName = groupBy(this.processes, ([pid]) => names.get(pid) ?? `pid ${pid}`);
    const processes = [...byName].map(([name, members]) => ({
      name,
      pid: members.toSorted(([, a], [, b]) => b.ios - a.ios)[0]![0],
      ios: sum(members.map(([, { ios }]) => ios)),
      bytes: sum(members.map(([, { bytes }]) => bytes)),
    }));
    const actions = [
      ...ACTION_NAMES.map(([name, code]) => [name, this.actions[code]!] as const),
      ['passthrough', this.passthrough] as const,
    ];
    return {
      device: deviceLabel(this.device),
      ops: Object.fromEntries(
        this.ops.flatMap((op, index) =>
          op.queued + op.completed > 0 ? [[TRACE_OPS[index], op.summary(index === FLUSH_OP)]] : [],
        ),
      ),
      actions: Object.fromEntries(actions.filter(([, count]) => count > 0)),
      queue_depth:
        busy > 0 && end > start
          ? { mean: busy / (end - start), max: this.issues ? this.maxDepth : undefined }
          : undefined,
      finding: findingOf(total('q2d'), total('d2c'), busy / (end - start)),
      unpaired: this.unpaired,
      oldest_unfinished_seconds: this.oldestUnfinished < Infinity ? (end - this.oldestUnfinished) / 1e9 : undefined,
      processes: processes.sort((a, b) => b.ios - a.ios).slice(0, LISTED),
      slowest: this.slowest.map(({ pid, nanos: _nanos, ...io }) => ({ ...io, process: names.get(pid) })),
    };
  }
}
