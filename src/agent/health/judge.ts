// Takes each run's figures and each second's traffic to the disk's health, and acts when that changes.

import type { ProbeSource } from '../../detect/series.ts';
import type { SoakJudgement } from '../../model/judgement.ts';
import type { RunRecord } from '../../model/record.ts';
import type { Plans, TaskRules } from '../../model/task.ts';
import type { Log } from '../../util/log.ts';
import { endsWithin, monotonicSeconds } from '../../util/time.ts';
import type { TargetDevice } from '../disks/target-device.ts';
import type { HealthFiles } from '../state/health-files.ts';
import { healthKeyOf } from '../state/identity.ts';
import type { CauseFinder } from './cause-finder.ts';
import type { JudgedDisk } from './judged-disk.ts';
import type { JudgedDisks } from './judged-disks.ts';
import { rateDuring, resultsOf } from './probe-results.ts';
import { setupOf, soakResultsOf } from './soak-results.ts';
import type { StoryTeller } from './story-teller.ts';

/** How long the record of a new episode waits for its causes. */
const CAUSE_WAIT_SECONDS = 2;
/** What the traffic has taught is stored with each run, and this often where there is none. */
const SAVE_SECONDS = 3600;

/** What the judge needs to know of a probe. */
export interface JudgedProbe {
  task: TaskRules;
  plans: Plans;
  targetDevice: TargetDevice;
  source: ProbeSource;
}

type Verdicts = Pick<RunRecord, 'baselines' | 'soak_baselines' | 'regression'>;

export class Judge {
  private readonly savedAt = new WeakMap<JudgedDisk, number>();

  constructor(
    readonly disks: JudgedDisks,
    private readonly files: HealthFiles,
    private readonly causes: CauseFinder,
    private readonly stories: StoryTeller,
    private readonly log: Log,
  ) {}

  /** Call when the config or the disks have changed. */
  useTasks(isConfigured: (probe: ProbeSource) => boolean): void {
    for (const disk of this.disks.all) this.change(disk, () => disk.health.useTasks(isConfigured, Date.now()));
  }

  /** Call each second. */
  lookAtCounters(): void {
    for (const disk of this.disks.all) {
      const look = this.change(disk, () => disk.watch?.look(Date.now()));
      // A disk with I/O is awake.
      if (look?.change?.ios) this.lookForCauses(disk);

      if (!this.savedAt.has(disk)) this.savedAt.set(disk, monotonicSeconds());
      if (monotonicSeconds() - (this.savedAt.get(disk) ?? 0) >= SAVE_SECONDS) this.save(disk);
    }
  }

  /** What these disks serve is the agent's own until the returned function is called. */
  leaveOut({ disks }: TargetDevice): () => void {
    const isUsed = ({ device }: JudgedDisk) => disks.some((disk) => disk.device === device);
    const resumes = this.disks.all.filter(isUsed).flatMap(({ watch }) => watch?.meter.leaveOut() ?? []);
    return () => {
      for (const resume of resumes) resume();
    };
  }

  /** Returns what to add to the record. */
  async judgeRun(probe: JudgedProbe, record: RunRecord): Promise<Verdicts> {
    const disk = this.disks.of(probe.targetDevice);
    if (!disk) return {};
    const soak_baselines = this.judgeSoak(probe, disk, record);
    if (record.outcome !== 'success') return { regression: disk.health.diagnosis() };
    if (probe.targetDevice.location?.filesystem?.beneath) this.adoptDiskless(probe.source, disk);

    const results = resultsOf(probe.task, record);
    const judged = this.change(disk, () => disk.health.addRun(probe.source, results, rateDuring(record), Date.now()));

    // A disk that has just been probed is awake.
    const beneath = this.disks.beneath(probe.targetDevice);
    await endsWithin(CAUSE_WAIT_SECONDS, Promise.all(beneath.map((one) => this.causes.lookAtSick(one))));
    if (judged.some(({ state }) => state !== 'busy')) for (const one of beneath) this.causes.lookAtWell(one);

    await this.save(disk);
    return { baselines: results.length > 0 ? judged : undefined, soak_baselines, regression: disk.health.diagnosis() };
  }

  /** `withTraffic` are the disks whose traffic is exported under this probe. Resolves to whether the reset is stored. */
  async reset({ targetDevice, source }: JudgedProbe, withTraffic: JudgedDisk[]): Promise<boolean> {
    const saves = this.disks.beneath(targetDevice).map((disk) => {
      this.change(disk, () => disk.health.reset(source, withTraffic.includes(disk), Date.now()));
      disk.watch?.traffic.forgetFigures();
      return this.save(disk);
    });
    return !(await Promise.all(saves)).includes(false);
  }

  async saveAll(): Promise<void> {
    await Promise.all([this.stories.saveAll(), ...this.disks.all.map((disk) => this.save(disk))]);
  }

  /** Call with the record as it is stored. */
  noteRun({ targetDevice }: JudgedProbe, record: RunRecord): void {
    for (const disk of this.disks.beneath(targetDevice)) {
      this.stories.follow(disk);
      this.stories.addRun(disk, record);
    }
  }

  private judgeSoak(
    { task, plans, source }: JudgedProbe,
    disk: JudgedDisk,
    record: RunRecord,
  ): SoakJudgement[] | undefined {
    if (!task.soak || record.outcome === 'skipped') return undefined;

    const results = soakResultsOf(task, plans, record);
    const judged = this.change(disk, () => disk.health.addSoak(source, setupOf(task, plans), results, Date.now()));
    return judged.length > 0 ? judged : undefined;
  }

  private lookForCauses(disk: JudgedDisk): void {
    if (disk.health.episode) this.causes.lookAtSick(disk);
    else if (disk.health.hasVerdicts) this.causes.lookAtWell(disk);
  }

  private async save(disk: JudgedDisk): Promise<boolean> {
    this.savedAt.set(disk, monotonicSeconds());
    const hasNothing = disk.stored.series.length === 0 && disk.stored.judgedAt === undefined;
    return hasNothing || this.files.save(disk.stored);
  }

  /** Every change of a disk's health goes through here. */
  private change<T>(disk: JudgedDisk, work: () => T): T {
    const { health, device } = disk;
    const before = health.level;
    health.pullTimesBack(Date.now());
    const result = work();
    this.stories.follow(disk);
    if (health.level === before) return result;

    const { symptoms, mild, summary } = health.diagnosis() ?? {};
    if (summary) this.log.warn({ device, symptoms, mild, summary }, 'latency regression');
    else this.log.info({ device }, 'the episode is over');
    this.save(disk);
    return result;
  }

  /** 0.1.0 stored an overlay's baselines under no disk, since it could not tell which disk that was. */
  private adoptDiskless({ target }: ProbeSource, disk: JudgedDisk): void {
    const [diskless] = this.files.withKey(healthKeyOf({ disks: '', target }));
    if (!diskless || diskless === disk.stored || diskless.series.length === 0) return;

    const unknown = diskless.series.splice(0).filter(({ probe }) => probe && disk.health.seriesOf(probe).length === 0);
    disk.stored.series.push(...unknown);
    this.save(disk).then((stored) => stored && this.files.save(diskless));
  }
}
