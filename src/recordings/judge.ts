// Takes each disk of a recording through the agent's own judge.

import { DiskHealth } from '../detect/disk-health.ts';
import { EpisodeLog } from '../detect/episode-log.ts';
import { TRAFFIC_OPS, type TrafficOp } from '../detect/samples.ts';
import { TrafficFeed } from '../detect/traffic-feed.ts';
import type { EpisodeSummary } from '../model/judgement.ts';
import { significant } from '../util/format.ts';
import { Thinned } from '../util/thinned.ts';
import type { LatencyPoint } from '../model/course.ts';
import type { Row } from './row.ts';

/** About one for every three pixels of a chart. */
const PLOTTED_PERIODS = 300;
/** Each takes a few tens of KiB. */
const MOST_DISKS = 5000;
/** One verdict cannot raise a symptom. This many can. */
const FEWEST_VERDICTS = 5;

export interface RecordedDisk {
  device: string;
  host?: string;
  from: string;
  to: string;
  seconds: number;
  ios: number;
  /** False where it has too few periods with I/O, so that having no episode says nothing. */
  judged: boolean;
  episodes: EpisodeSummary[];
  /** For the charts. It is left out of the JSON. */
  latencies?: Partial<Record<TrafficOp, LatencyPoint[]>>;
}

/** Latencies are drawn on a log scale, so their geometric mean keeps the two lines as far apart as they were. */
function mergePoints(earlier: LatencyPoint, later: LatencyPoint, share: number): LatencyPoint {
  const mean = (a: number, b: number) => a ** (1 - share) * b ** share;
  const expected = earlier[2] && later[2] ? mean(earlier[2], later[2]) : later[2];
  return [later[0], mean(earlier[1], later[1]), expected];
}

class DiskJudge {
  private readonly health = new DiskHealth();
  private readonly feed = new TrafficFeed(this.health);
  private readonly log = new EpisodeLog(this.health);
  private readonly points = new Map(TRAFFIC_OPS.map((op) => [op, new Thinned(PLOTTED_PERIODS, mergePoints)]));
  private seconds = 0;
  private ios = 0;
  private verdicts = 0;
  private from: number;
  to = -Infinity;

  constructor(readonly first: Row) {
    this.from = first.time - first.seconds * 1000;
  }

  add(row: Row): void {
    this.seconds += row.seconds;
    this.ios += row.counters.read.ios + row.counters.write.ios;
    this.to = row.time;

    for (const { op, judgement } of this.feed.add(row, row.seconds, row.time)) {
      if (!judgement) continue;
      this.points.get(op)?.add([row.time, judgement.latency_seconds, judgement.baseline_seconds]);
      if (judgement.ratio !== undefined) this.verdicts++;
    }
    this.log.follow(row.time);
  }

  moveTimes(milliseconds: number): void {
    const moved = (time: string) => new Date(Date.parse(time) + milliseconds).toISOString();
    this.from += milliseconds;
    this.to += milliseconds;
    for (const point of [...this.points.values()].flatMap(({ values }) => values)) point[0] += milliseconds;
    for (const episode of this.log.episodes) {
      Object.assign(episode, { from: moved(episode.from), to: episode.to && moved(episode.to) });
    }
  }

  result(): RecordedDisk {
    return {
      device: this.first.device,
      host: this.first.host || undefined,
      from: new Date(this.from).toISOString(),
      to: new Date(this.to).toISOString(),
      seconds: significant(this.seconds, 9),
      ios: Math.round(this.ios),
      judged: this.verdicts >= FEWEST_VERDICTS,
      episodes: this.log.episodes,
      latencies: Object.fromEntries([...this.points].map(([op, { values }]) => [op, values])),
    };
  }
}

export class RecordingJudge {
  private readonly disks = new Map<string, DiskJudge>();

  /** Returns false for a row that is no later than the disk's last. One that repeats its time is left out. */
  add(row: Row): boolean {
    const key = `${row.host} ${row.device}`;
    const disk = this.disks.get(key) ?? this.start(key, row);
    const isInOrder = row.time > disk.to;
    if (row.seconds > 0 && row.time !== disk.to) disk.add(row);
    return isInOrder;
  }

  moveTimes(host: string, milliseconds: number): void {
    for (const disk of this.disks.values()) if (disk.first.host === host) disk.moveTimes(milliseconds);
  }

  results(): RecordedDisk[] {
    return [...this.disks.values()].filter(({ to }) => to > -Infinity).map((disk) => disk.result());
  }

  private start(key: string, row: Row): DiskJudge {
    if (this.disks.size >= MOST_DISKS) throw new Error(`it has more than the limit of ${MOST_DISKS} disks; split it`);
    const disk = new DiskJudge(row);
    this.disks.set(key, disk);
    return disk;
  }
}
