// Takes each run's figures and each turn's traffic to what is known of the disk, and looks for causes.

import { levelOf } from '../detect/baseline.ts';
import { samplesOf } from '../detect/samples.ts';
import { SPINDLE_SECONDS, trackOf } from '../detect/series.ts';
import type { TrafficReading, Yardstick } from '../detect/traffic.ts';
import type { CircumstancesByDisk } from '../model/circumstances.ts';
import type { RunRecord } from '../model/record.ts';
import { DAY } from '../schedule/calendar.ts';
import type { Log } from '../util/log.ts';
import { endsWithin } from '../util/time.ts';
import type { Investigator } from './investigator.ts';
import type { Probe } from './probe.ts';
import type { Baselines } from './state/baselines.ts';

const ASK_AGAIN_MS = 10 * 60_000;
/** How long the record of a new regression waits for its causes. */
const CAUSE_WAIT_SECONDS = 2;
/** What the kernel logged this long before a regression was found may be its start. */
const LOG_LEAD_MS = 3_600_000;

const gatheredAt = (circumstances: CircumstancesByDisk | undefined) => Object.values(circumstances ?? {})[0]?.at ?? 0;

function yardstickOf({ knowledge, site }: Probe): Yardstick {
  const reads = knowledge.series.find(({ op, blocks }) => op === 'read' && blocks !== undefined);
  const randomReadSeconds = reads && levelOf(trackOf(reads).baseline);
  return {
    randomReadSeconds,
    spindle: Boolean(site.disks[0]?.rotational) && (randomReadSeconds ?? 0) >= SPINDLE_SECONDS,
  };
}

export class Judge {
  private readonly investigating = new Set<Probe>();

  constructor(
    private readonly baselines: Baselines,
    private readonly investigator: Investigator,
    private readonly log: Log,
  ) {}

  judgeTraffic(probe: Probe, readings: TrafficReading[]): void {
    for (const reading of readings) {
      const judge = () => this.baselines.observeTraffic(probe.identity, reading, yardstickOf(probe), Date.now());
      probe.ledger.showTraffic(reading, this.logged(probe, judge));
    }
  }

  /** Returns what to add to the record. */
  async judgeRun(probe: Probe, record: RunRecord): Promise<Pick<RunRecord, 'baselines' | 'regression'>> {
    const { identity, site } = probe;
    const samples = samplesOf(probe.task, record);
    if (site.location?.filesystem?.beneath) this.baselines.adoptDiskless(identity);

    const observe = () => this.baselines.observe(identity, samples, Date.now());
    const baselines = samples.length > 0 ? this.logged(probe, observe) : undefined;
    // A disk that has just been probed is awake.
    if (record.outcome === 'success') await this.investigate(probe, baselines !== undefined);

    await this.baselines.save(identity);
    return { baselines, regression: probe.diagnosis };
  }

  /** Resolves to whether the stored baseline is gone too. */
  async reset(probe: Probe): Promise<boolean> {
    const removed = this.baselines.reset(probe.identity);
    probe.dropStaleEvidence();
    return removed;
  }

  private logged<T>(probe: Probe, judge: () => T): T {
    const wasRegressed = probe.regressed;
    const judgement = judge();

    const fields = { task: probe.task.name, target: probe.site.target.name, device: probe.site.device };
    if (probe.regressed && !wasRegressed) {
      this.log.warn({ ...fields, symptoms: probe.diagnosis?.symptoms, baselines: judgement }, 'latency regression');
    }
    if (wasRegressed && !probe.regressed) this.log.info(fields, 'latency is back at its baseline');
    return judgement;
  }

  /** Once a day while the disk is well, and often while it is not. */
  private async investigate(probe: Probe, wasJudged: boolean): Promise<void> {
    const { episode, healthy, series } = probe.knowledge;
    if (this.investigating.has(probe) || probe.site.disks.length === 0) return;

    if (episode) {
      const isDue = Date.now() - gatheredAt(episode.circumstances) >= ASK_AGAIN_MS;
      // Lines from before the disk was seen to be well are no cause, and may be of another disk by that name.
      const logSince = Math.max(episode.since - LOG_LEAD_MS, gatheredAt(healthy?.[0]));
      if (isDue) await endsWithin(CAUSE_WAIT_SECONDS, this.gather(probe, logSince));
      return;
    }
    const looksWell = wasJudged && series.every(({ last }) => last?.state === 'normal' || last?.state === 'learning');
    if (looksWell && Date.now() - gatheredAt(healthy?.at(-1)) >= DAY) this.gather(probe);
  }

  private async gather(probe: Probe, logSince?: number): Promise<void> {
    const { identity, site } = probe;
    this.investigating.add(probe);
    const circumstances = await this.investigator.gather(site.disks, logSince);
    this.investigating.delete(probe);

    this.baselines.noteCircumstances(identity, circumstances, logSince === undefined ? 'well' : 'slow');
  }
}
