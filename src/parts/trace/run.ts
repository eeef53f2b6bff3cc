// The trace part of a run: one window, or one after another in a soak.

import { join } from 'node:path';
import { startHelper } from '../../host/helper.ts';
import type { Ending } from '../../model/record.ts';
import { RunEnded, SUCCESS, skipped } from '../../model/record.ts';
import { messageOf } from '../../util/errors.ts';
import { monotonicSeconds, onAbort, sleep } from '../../util/time.ts';
import type { PartOutcome, PartRun, RunContext } from '../part.ts';
import { traceAccess } from './access.ts';
import { tracedDevices } from './devices.ts';
import type { TraceNews } from './metrics.ts';
import type { TraceResult } from './result.ts';
import { RECORD_WINDOW, sweepLeftoverTraces } from './roles.ts';
import type { TraceSettings } from './settings.ts';

export const WINDOW_SECONDS = 10;
/** Around a probe, a window ends with the probe or after this long. */
const AROUND_PROBE_SECONDS = 60;
const BETWEEN_WINDOWS_SECONDS = 600;
/** Draining the kernel's buffers takes a while on a small machine. */
const DRAIN_SECONDS = 15;

export class TraceRun implements PartRun {
  /** Not the run's own signal: the window outlasts the probe, so that it has the last completions. */
  private readonly stop = new AbortController();
  private readonly warnings = new Set<string>();
  private keepAs: string | undefined;
  private windows: Promise<void> | undefined;
  private last: TraceResult | undefined;
  private fault: Ending | undefined;

  constructor(
    private readonly settings: TraceSettings,
    private readonly context: RunContext<TraceNews>,
  ) {}

  async prepare(): Promise<void> {
    if (this.settings.keep === 0) return;
    try {
      const { path } = await this.context.workspace.openFolder();
      this.keepAs = join(path, 'window.blktrace.0');
    } catch (error) {
      this.warnings.add(messageOf(error));
    }
  }

  /** Resolves once tracing is live, or has failed. */
  arm(): Promise<void> {
    if (!this.context.needs.doesIo) onAbort(this.context.signal, () => this.stop.abort());
    return new Promise((onLive) => {
      this.windows = this.recordWindows(onLive)
        .catch((error) => this.fail(error))
        .finally(onLive);
    });
  }

  async finish(): Promise<PartOutcome> {
    this.stop.abort();
    await this.windows;
    return { results: { trace: this.last }, fault: this.fault, warnings: [...this.warnings] };
  }

  private fail(error: unknown): void {
    const { signal, end } = this.context;
    // Evidence is a bonus: without it, the probe is still worth running.
    if (this.settings.when === 'regression') {
      this.warnings.add(messageOf(error));
      return;
    }

    const ending: Ending = error instanceof RunEnded ? error.ending : { outcome: 'failed', message: messageOf(error) };
    const endedOtherwise = signal.aborted && signal.reason !== SUCCESS;
    if (!endedOtherwise) this.fault = ending;
    end(ending);
  }

  private async recordWindows(onLive: () => void): Promise<void> {
    const { task, needs, tell, isUnderLoad, end } = this.context;
    const { signal } = this.stop;
    const leads = needs.ends === 'alone';
    const repeats = task.soak && !leads;

    for (let count = 1; !signal.aborted; count++) {
      const next = monotonicSeconds() + (this.settings.every ?? BETWEEN_WINDOWS_SECONDS);
      try {
        const trace = await this.recordWindow(onLive);
        // A window that the end of the soak cut off at once would hide the last real one.
        const cutOff = count > 1 && trace.events === 0 && signal.aborted;
        if (!cutOff) this.last = { ...trace, windows: repeats ? count : undefined };
        tell({ trace, underLoad: await isUnderLoad() });
      } catch (error) {
        if (count === 1) throw error;
        // Hours of soak are worth more than one window.
        if (!signal.aborted) this.warnings.add(messageOf(error));
      }

      if (!repeats) break;
      await sleep(next - monotonicSeconds(), signal);
    }
    if (leads) end(SUCCESS);
  }

  private async recordWindow(onLive: () => void): Promise<TraceResult> {
    const { settings, keepAs } = this;
    const { task, needs, host, stateDir, location } = this.context;
    const devices = tracedDevices(location, host);
    if (devices.length === 0) {
      const message = `cannot trace: ${location.path} is not on a block device; remove "trace"`;
      throw new RunEnded(skipped('trace_unavailable', message));
    }

    const { mayMount, wrapper } = traceAccess();
    const seconds = settings.duration ?? (needs.doesIo && !task.soak ? AROUND_PROBE_SECONDS : WINDOW_SECONDS);
    const request = { settings, devices, seconds, keepAs, stateDir, mayMount, sysfs: host.sysfs };
    const helper = startHelper(RECORD_WINDOW, request, { wrapper, onEvent: onLive, graceSeconds: DRAIN_SECONDS });
    // A signal of its own for each window, so that a long soak gathers no listeners.
    onAbort(AbortSignal.any([this.stop.signal]), () => helper.program.stop());

    const result = await helper.result.catch(async (error) => {
      await sweepLeftoverTraces(stateDir, host.sysfs);
      throw new Error(`the trace failed: ${messageOf(error)}`);
    });
    if ('unavailable' in result) throw new RunEnded(skipped('trace_unavailable', result.unavailable));
    return result;
  }
}
