// Each disk has one health. The released metrics and JSON tell it by task, and this shares it out among them.

import type { Agent } from '../agent/agent.ts';
import type { TargetDevice } from '../agent/disks/target-device.ts';
import type { KnownDisk } from '../agent/health/known-disk.ts';
import type { Probe } from '../agent/runs/probe.ts';
import type { Episode } from '../detect/episode.ts';
import { newSeries, raisedIn, type Series } from '../detect/series.ts';
import type { TrafficFigures } from '../detect/traffic-feed.ts';
import type { Diagnosis } from '../model/judgement.ts';
import { DRILL_SUMMARY, type ShownDisk } from './disks.ts';

export interface TaskVerdict {
  targetDevice: TargetDevice;
  labels: { task: string; target: string; device: string };
  /** Absent where this is only about a disk's traffic. */
  probe?: Probe;
  series: Series[];
  /** Those of them that have a symptom. */
  raised: Series[];
  /** Those of these whose alert another series makes. */
  covered: Series[];
  /** The whole disk's, where one of these series has a symptom. */
  diagnosis?: Diagnosis;
  episode?: Pick<Episode, 'since'>;
  traffic: TrafficFigures[];
}

/** The series that makes the disk's one alert: the one whose symptom came first, so that a later one sends nothing anew. */
function leadingSeries({ health }: KnownDisk): Series | undefined {
  if (health.sickBeneath?.pages) return undefined;
  const inOrder = Object.keys(health.episode?.findings ?? {});
  const placeOf = ({ fio_job, op }: Series) => inOrder.findIndex((key) => key.endsWith(` ${fio_job} ${op}`));
  const raised = health.signals.series.filter((one) => !one.soak && raisedIn(one).length > 0);
  return raised.sort((a, b) => placeOf(a) - placeOf(b))[0];
}

/** A drill has labels of its own, so that it stands beside a real alert and never in its place. */
export function drillVerdicts(disks: ShownDisk[]): TaskVerdict[] {
  const series = [newSeries(undefined, 'drill', 'mixed')];
  const diagnosis = { symptoms: [], mild: false, causes: [], summary: DRILL_SUMMARY };
  return disks.flatMap(({ known, device, targetDevices: [targetDevice] }) => {
    if (!known.hasDrill || !targetDevice) return [];
    const labels = { task: '(drill)', target: targetDevice.target.name, device };
    return { targetDevice, labels, series, raised: series, covered: [], diagnosis, episode: { since: 0 }, traffic: [] };
  });
}

function verdictOn(disk: KnownDisk | undefined, probe: Probe | undefined, withTraffic: boolean) {
  const ofProbe = probe ? (disk?.health.signals.seriesOf(probe.source) ?? []) : [];
  const ofTraffic = withTraffic ? (disk?.health.signals.series.filter((series) => !series.probe) ?? []) : [];
  const all = [...ofProbe.filter(({ soak }) => soak?.isLearnt !== false), ...ofTraffic];
  const raised = disk?.health.episode ? all.filter((one) => raisedIn(one).length > 0) : [];
  // Stalls have metrics of their own, so theirs is there only while it is 1.
  const series = all.filter((one) => one.probe || one.op !== 'mixed' || raised.includes(one));
  const diagnosis = raised.length > 0 ? disk?.health.regression() : undefined;
  const lead = disk && raised.length > 0 ? leadingSeries(disk) : undefined;
  const covered = raised.filter(
    (one) => !one.soak && (one.fio_job !== lead?.fio_job || one.op !== lead.op || one.probe?.task !== lead.probe?.task),
  );
  const traffic = withTraffic ? (disk?.traffic.latest ?? []) : [];
  return { probe, series, raised, covered, diagnosis, episode: disk?.health.episode, traffic };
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
