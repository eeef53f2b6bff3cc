// Each disk has one health. The released metrics and JSON tell it by task, and this shares it out among them.

import type { Agent } from '../agent/agent.ts';
import type { TargetDevice } from '../agent/disks/target-device.ts';
import type { KnownDisk } from '../agent/health/known-disk.ts';
import type { Probe } from '../agent/runs/probe.ts';
import type { Episode } from '../detect/episode.ts';
import { raisedIn, type Series } from '../detect/series.ts';
import type { TrafficFigures } from '../detect/traffic-feed.ts';
import type { Diagnosis } from '../model/judgement.ts';

export interface TaskVerdict {
  targetDevice: TargetDevice;
  labels: { task: string; target: string; device: string };
  /** Absent where this is only about a disk's traffic. */
  probe?: Probe;
  series: Series[];
  /** Those of them that have a symptom. */
  raised: Series[];
  /** The whole disk's, where one of these series has a symptom. */
  diagnosis?: Diagnosis;
  episode?: Episode;
  traffic: TrafficFigures[];
}

function verdictOn(disk: KnownDisk | undefined, probe: Probe | undefined, withTraffic: boolean) {
  const ofProbe = probe ? (disk?.health.signals.seriesOf(probe.source) ?? []) : [];
  const ofTraffic = withTraffic ? (disk?.health.signals.series.filter((series) => !series.probe) ?? []) : [];
  const all = [...ofProbe.filter(({ soak }) => soak?.isLearnt !== false), ...ofTraffic];
  const raised = disk?.health.episode ? all.filter((one) => raisedIn(one).length > 0) : [];
  // Stalls have metrics of their own, so theirs is there only while it is 1.
  const series = all.filter((one) => one.probe || one.op !== 'mixed' || raised.includes(one));
  const diagnosis = raised.length > 0 ? disk?.health.regression() : undefined;
  const traffic = withTraffic ? (disk?.traffic.latest ?? []) : [];
  return { probe, series, raised, diagnosis, episode: disk?.health.episode, traffic };
}

export function taskVerdicts(agent: Agent, probes = agent.probes.all): TaskVerdict[] {
  const told = new Set<KnownDisk>();
  const verdicts: TaskVerdict[] = probes.map((probe) => {
    const { targetDevice, task, disk } = probe;
    const withTraffic = disk !== undefined && agent.mainProbeOf(disk) === probe;
    if (withTraffic) told.add(disk);
    const labels = { task: task.name, target: targetDevice.target.name, device: targetDevice.device };
    return { targetDevice, labels, ...verdictOn(disk, probe, withTraffic) };
  });

  // The disks beneath a target that spans several, and those that no task probes.
  for (const targetDevice of agent.inventory.targetDevices.filter(({ present }) => present)) {
    for (const disk of agent.disks.beneath(targetDevice)) {
      const main = agent.mainProbeOf(disk);
      if (!disk.watch || told.has(disk) || (main && main.targetDevice !== targetDevice)) continue;
      told.add(disk);
      const labels = { task: main?.task.name ?? '', target: targetDevice.target.name, device: disk.device };
      verdicts.push({ targetDevice, labels, ...verdictOn(disk, undefined, true) });
    }
  }
  return verdicts;
}
