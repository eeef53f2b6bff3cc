// Meters each disk's traffic once, however many probes it has, at the pace of the most frequent one.

import type { TrafficReading } from '../detect/traffic.ts';
import type { Sysfs } from '../host/sysfs.ts';
import type { Disk } from '../model/target.ts';
import type { Probe } from './probe.ts';
import { TrafficMeter } from './traffic-meter.ts';

function turnsPerDay({ task: { schedule } }: Probe): number {
  return schedule ? schedule.seconds.length * schedule.minutes.length * schedule.hours.length : 0;
}

/** Several disks' counters added up would hide a slow one among the others. */
function canCarry(probe: Probe): boolean {
  return probe.site.disks.length === 1 && probe.site.present === true && probe.isJudged && turnsPerDay(probe) > 0;
}

export class TrafficWatch {
  private meters = new Map<string, { meter: TrafficMeter; carrier: Probe }>();

  constructor(private readonly sysfs: Sysfs) {}

  /** Call when the probes or their disks have changed. */
  sync(probes: readonly Probe[]): void {
    const next: TrafficWatch['meters'] = new Map();
    for (const probe of probes.filter(canCarry).toSorted((a, b) => turnsPerDay(b) - turnsPerDay(a))) {
      const { device = '' } = probe.site.disks[0] ?? {};
      if (next.has(device)) continue;
      const meter = this.meters.get(device)?.meter ?? new TrafficMeter(() => this.sysfs.counters(device));
      next.set(device, { meter, carrier: probe });
    }
    this.meters = next;
  }

  carries(probe: Probe): boolean {
    return this.meters.get(probe.site.disks[0]?.device ?? '')?.carrier === probe;
  }

  /** Empty unless the probe is the one that sets its disk's pace. */
  takeTurn(probe: Probe): TrafficReading[] {
    const entry = this.meters.get(probe.site.disks[0]?.device ?? '');
    return entry?.carrier === probe ? entry.meter.takeTurn() : [];
  }

  /** What these disks serve is the agent's own until the returned function is called. */
  leaveOut(disks: Disk[]): () => void {
    const resumes = disks.flatMap(({ device }) => this.meters.get(device)?.meter.leaveOut() ?? []);
    return () => {
      for (const resume of resumes) resume();
    };
  }
}
