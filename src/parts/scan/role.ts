// Paces a scan, in a process of its own. It reads in bursts, so that the monitor can judge the traffic between them.

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Channel, Role } from '../../host/helper.ts';
import { askHolder, lockNames } from '../../host/lock.ts';
import type { HostPaths, Location } from '../../model/target.ts';
import { causeOf } from '../../util/errors.ts';
import { monotonicSeconds, sleep } from '../../util/time.ts';
import { bookmarkPath, openBookmark, saveBookmark } from './bookmark.ts';
import type { ScanResult } from './result.ts';
import { FailingFast, Scanner } from './scanner.ts';
import { DeviceSurface } from './surface.ts';

/** A burst reads what the rate allows in this time, and lasts no longer. */
const BURST_SECONDS = 1;
/** The agent has heard of a burst by then. A probe that takes the disk is noticed as soon. */
const NOTICE_SECONDS = 0.02;
/** Beside applications, it rests this many times as long as it has read. */
const REST_TIMES = 4;
const WAIT_FOR_PROBE_SECONDS = 0.2;
/** A kill costs at most this share of a pass, or this time. */
const SAVE_AFTER = { share: 0.002, seconds: 30 };

export interface ScanRequest {
  location: Location;
  host: HostPaths;
  stateDir: string;
  rate: number;
}

/** `result` comes when it has been saved. */
export type ScanEvent = { isReading: boolean; metErrors?: boolean } | { result: ScanResult };

interface ScanEnd {
  result: ScanResult;
  /** Why it backed off. */
  failing?: string;
  warning?: string;
}

class Scan {
  private readonly path: string;
  private readonly scanner: Scanner;
  private saved = { at: -Infinity, bytes: 0, bad: '' };
  private warning: string | undefined;

  constructor(
    private readonly request: ScanRequest,
    private readonly surface: DeviceSurface,
    private readonly channel: Channel<ScanEvent>,
  ) {
    this.path = bookmarkPath(request.stateDir, request.location, surface.part, surface.sizeBytes);
    const { result, undecided } = openBookmark(this.path, surface.sizeBytes);
    this.scanner = new Scanner(result, surface, undecided);
  }

  async perform(): Promise<ScanEnd> {
    const { result } = this.scanner;
    let failing: string | undefined;
    try {
      if (await this.readOn()) {
        result.earlier_map = result.last_pass?.map;
        result.last_pass = { finished_at: new Date().toISOString(), map: result.map };
      }
    } catch (error) {
      if (!(error instanceof FailingFast)) throw error;
      failing = error.message;
    }
    return { result: this.save(), failing, warning: this.warning };
  }

  /** Resolves to whether the pass is whole. */
  private async readOn(): Promise<boolean> {
    const { signal } = this.channel;
    const { result } = this.scanner;
    while (!signal.aborted) {
      this.saveIfDue();
      if (await this.isProbed()) {
        await sleep(WAIT_FOR_PROBE_SECONDS, signal);
        continue;
      }

      const [began, bytesBefore] = [monotonicSeconds(), result.read_bytes];
      const goesOn = await this.burst(began + BURST_SECONDS, bytesBefore + this.request.rate * BURST_SECONDS);
      const took = monotonicSeconds() - began;
      const paced = (result.read_bytes - bytesBefore) / this.request.rate - took;
      await sleep(Math.max(paced, goesOn && this.surface.otherIos > 0 ? REST_TIMES * took : 0), signal);
      if (!goesOn) return true;
    }
    return false;
  }

  private async burst(endsAt: number, endsAtBytes: number): Promise<boolean> {
    const { signal, emit } = this.channel;
    emit({ isReading: true });
    await sleep(NOTICE_SECONDS);
    this.surface.resume();
    try {
      for (
        let lookedAt = monotonicSeconds();
        monotonicSeconds() < endsAt && this.scanner.result.read_bytes < endsAtBytes;
      ) {
        if (!this.scanner.step(endsAtBytes - this.scanner.result.read_bytes)) return false;
        if (monotonicSeconds() - lookedAt < NOTICE_SECONDS) continue;
        await nextTurn();
        if (signal.aborted || (await this.isProbed())) break;
        lookedAt = monotonicSeconds();
      }
      return true;
    } finally {
      emit({ isReading: false, metErrors: this.surface.metErrors });
    }
  }

  private async isProbed(): Promise<boolean> {
    const holders = await Promise.all(lockNames(this.request.location).map(askHolder));
    return holders.some(Boolean);
  }

  private saveIfDue(): void {
    const { read_bytes: bytes, size_bytes: size, bad } = this.scanner.result;
    const hasMoved = bytes - this.saved.bytes >= SAVE_AFTER.share * size || JSON.stringify(bad) !== this.saved.bad;
    if (hasMoved || monotonicSeconds() - this.saved.at >= SAVE_AFTER.seconds)
      this.channel.emit({ result: this.save() });
  }

  private save(): ScanResult {
    const { result, undecided } = this.scanner;
    this.saved = { at: monotonicSeconds(), bytes: result.read_bytes, bad: JSON.stringify(result.bad) };
    try {
      saveBookmark(this.path, { format: 1, result, undecided });
    } catch (error) {
      this.warning = `the scan's place could not be stored, so the next run will read some again: ${causeOf(error)}`;
    }
    return { ...result, bad: result.bad.map((spot) => this.surface.withPartition(spot)) };
  }
}

export const SCAN_SURFACE: Role<ScanRequest, ScanEnd, ScanEvent, never> = {
  name: 'scan',
  perform(request, channel) {
    const surface = new DeviceSurface(request.location, request.host);
    return new Scan(request, surface, channel).perform().finally(() => surface.close());
  },
};
