// A host on a fake clock: the real watch, monitor and probes on doubt, at the shipped periods, on disks that are simulated.
import { DiskWatch } from '../../src/agent/disks/watch.ts';
import { Doubts } from '../../src/agent/runs/doubt.ts';
import { EpisodeLog } from '../../src/detect/episode-log.ts';
import { Monitor } from '../../src/detect/monitor.ts';
import { MonitoredDisk } from '../../src/detect/monitored-disk.ts';
import { Sysfs } from '../../src/host/sysfs.ts';
import { countersSince } from '../../src/model/counters.ts';
import { SOURCE } from './fake-disk.js';
import { DISK_BYTES, QueuedDisk } from './queued-disk.js';

export const MINUTES = 60;
export const HOURS = 3600;
const START = Date.parse('2026-03-01T00:00:00Z');
const PROBE = { period: 120, seconds: 1.5, iops: 1000 };

class SceneDisk extends QueuedDisk {
  /** The level after each second. */
  levels = [];
  #stopApplication = () => {};

  constructor(scene, device, { nature, application, about, probePeriod = PROBE.period }) {
    super(nature, scene.disks.length + 1);
    Object.assign(this, {
      scene,
      device,
      probePeriod,
      about: { sizeBytes: DISK_BYTES, rotational: false, pools: [], ...about },
    });
    this.probe = { task: { guards: { blackouts: [] }, timezone: 'UTC' }, lastStarted: -Infinity };
    this.open();
    this.use(application);
  }

  get health() {
    return this.monitored.health;
  }

  get symptoms() {
    return this.health.diagnosis()?.symptoms ?? [];
  }

  /** With the state of a disk, as if the agent had been started again. */
  open(state) {
    const sysfs = Object.assign(new Sysfs('/nowhere'), {
      read: (_device, path) => (path === 'queue/discard_max_bytes' ? '0' : ''),
      counterReader: () => () => this.counters(this.scene.now),
    });
    this.watch = new DiskWatch(this.device, sysfs, {
      now: () => this.scene.now,
      kernel: '6.12.0',
      readKernelWarnings: () => [],
    });
    this.monitored = new MonitoredDisk(this.device, this.about, state && JSON.parse(JSON.stringify(state)));
    this.log = new EpisodeLog(this.health);
    this.health.useTasks(() => this.probePeriod, this.probePeriod > 0, this.scene.time);
  }

  /** The application from now on, if any. */
  use(load) {
    this.#stopApplication();
    this.#stopApplication = load ? this.start(this.scene.now, load) : () => {};
  }

  beginProbe() {
    const { now } = this.scene;
    const reads = [];
    const onDone = (offset, seconds) => reads.push([offset, seconds]);
    const stop = this.start(now, { depth: 1, iops: PROBE.iops, onDone });
    this.running = { reads, stop, began: now, before: this.counters(now), resume: this.watch.meter.leaveOut() };
    this.probe.lastStarted = now;
  }

  endProbe() {
    const { now, time } = this.scene;
    const { reads, began, before, resume } = this.running;
    this.running = undefined;
    resume();

    const all = countersSince(this.counters(now), before);
    const spanSeconds = now - began;
    const sorted = reads.toSorted((a, b) => a[1] - b[1]);
    const seconds = sorted[sorted.length >> 1][1];
    const otherIos = Math.max(0, all.ios - reads.length);
    const otherWaited = all.read.seconds + all.write.seconds - reads.reduce((sum, read) => sum + read[1], 0);
    const large = this.serviceSeconds(now, 'read', 2 ** 20);
    const result = {
      ...{ fio_job: 'probe', op: 'read', seconds, spanSeconds, bins: sorted.map((read) => [read[1], 1]) },
      survey: {
        blocks: 'written',
        median_seconds: seconds,
        large_seconds: large,
        slowest: sorted.slice(-16),
        first_was_slowest: sorted.at(-1) === reads[0],
      },
      own: { iops: reads.length / spanSeconds, bytes: (4096 * reads.length) / spanSeconds },
      otherOps: otherIos / spanSeconds,
      otherBytes: Math.max(0, all.bytes - 4096 * reads.length) / spanSeconds,
      otherWrites: all.write.ios / spanSeconds,
      otherSeconds: otherIos > 0 ? otherWaited / otherIos : undefined,
      flushes:
        all.flush.ios > 0
          ? { iops: all.flush.ios / spanSeconds, bytes: 0, share: all.flush.seconds / spanSeconds }
          : undefined,
    };
    const rate = { iops: all.ios / spanSeconds, bytes: all.bytes / spanSeconds };
    [this.lastProbe] = this.health.addRun(SOURCE, [result], rate, time);
  }
}

export class Scene {
  now = 0;
  disks = [];
  monitor = new Monitor();
  #doubts = new Doubts(
    () => true,
    () => this.now,
  );

  get time() {
    return START + this.now * 1000;
  }

  /** It has a `nature`, an `application`, and an `about`. A `probePeriod` of 0 is for no probes. */
  add(options = {}) {
    const disk = new SceneDisk(this, `sd${String.fromCharCode(97 + this.disks.length)}`, options);
    this.disks.push(disk);
    return disk;
  }

  /** `each(second)` may change the scene. Returns the first disk's levels in that time. */
  run(seconds, each) {
    for (let second = 0; second < seconds; second++) {
      each?.(second);
      for (const disk of this.disks) this.#probeIfDue(disk);
      this.#passHalfASecond();
      this.#passHalfASecond();

      this.monitor.take(new Map(this.disks.map((disk) => [disk.monitored, disk.watch.look(this.time)])), this.time);
      for (const disk of this.disks) {
        disk.log.follow();
        disk.levels.push(disk.health.level);
      }
    }
    return this.disks[0].levels.slice(-seconds);
  }

  #probeIfDue(disk) {
    if (!disk.probePeriod || disk.running) return;
    if (this.now % disk.probePeriod === 0 || this.#doubts.triggerFor(disk.monitored, disk.probe)) disk.beginProbe();
  }

  #passHalfASecond() {
    this.now += 0.5;
    for (const disk of this.disks) {
      disk.runUntil(this.now);
      const { running } = disk;
      if (!running || this.now - running.began < PROBE.seconds) continue;

      // A probe ends once its last read has.
      running.endsAt ??= disk.callers.find(({ onDone }) => onDone)?.next ?? 0;
      running.stop();
      if (this.now + 0.01 >= running.endsAt) disk.endProbe();
    }
  }
}

/** A scene of one disk, which has been well for so many seconds. */
export function healthyFor(seconds, options) {
  const scene = new Scene();
  const disk = scene.add(options);
  scene.run(seconds);
  return { scene, disk };
}

export const secondsUntil = (levels, level = 1) => levels.findIndex((other) => other >= level) + 1 || Infinity;
