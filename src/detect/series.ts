// One job's one op on one disk, run after run, and all the ways in which that is judged.

import type { Judgement } from '../model/judgement.ts';
import type { Bins } from '../model/latency.ts';
import type { FioOp } from '../model/task.ts';
import type { Survey } from '../parts/fio/survey.ts';
import { quantile } from '../util/data.ts';
import { type Baseline, emptyBaseline, judge, levelOf, rescale } from './baseline.ts';
import type { Load } from './load.ts';
import type { Stalls } from './stalls.ts';
import { emptyStalls, judgeStalls, stalledBins } from './stalls.ts';
import type { Tail } from './tail.ts';
import { emptyTail, judgeTail } from './tail.ts';

const PLOTTED_RUNS = 120;
const PARK_SECONDS = 60;
/** Flash answers in far less, whatever the kernel says of rotation. */
export const SPINDLE_SECONDS = 0.003;
/** Large reads are few, and timed less exactly. */
const LEAST_LARGE_RATIO = 2.5;
/** Below this, leaving out the empty blocks changes nothing that a baseline would notice. */
const SAME_MEDIAN = 1.2;

/** What is normal for one kind of block. */
export interface Track {
  baseline: Baseline;
  tail?: Tail;
  large?: Baseline;
}

/** Its own track is that of written blocks, or of all where they cannot be told apart. */
export interface Series extends Track {
  fio_job: string;
  op: FioOp;
  /** For runs that met next to no written block. */
  empty?: Track;
  /** Which track the last run went to. Absent until a run has told the two apart. */
  blocks?: Survey['blocks'];
  /** Empty blocks have proved no quicker than written ones, as on a spindle. */
  oneTrack?: boolean;
  /** The last survey had to leave some out, so a run without one cannot be judged. */
  hasEmptyBlocks?: boolean;
  stalls?: Stalls;
  last?: Judgement;
  /** The latest medians and when they were taken, for the status page. */
  times: number[];
  seconds: number[];
}

export interface SeriesSample extends Load {
  fio_job: string;
  op: FioOp;
  /** The median, and the distribution, of all of its I/Os. */
  seconds: number;
  bins?: Bins;
  survey?: Survey;
}

export const emptySeries = ({ fio_job, op }: SeriesSample): Series => ({
  fio_job,
  op,
  baseline: emptyBaseline(),
  times: [],
  seconds: [],
});

export const trackOf = (series: Series): Track => (series.blocks === 'empty' && series.empty) || series;

/** A baseline from before blocks were told apart is of all of them together, and goes on as the one that the disk has now. */
function adoptUnsorted(series: Series, allSeconds: number, { blocks, median_seconds: seconds }: Survey): void {
  if (seconds / allSeconds >= SAME_MEDIAN) rescale(series.baseline, seconds / allSeconds);
  if (blocks === 'written') return;

  series.empty = { baseline: series.baseline };
  series.baseline = emptyBaseline();
}

/** Call before a run goes to a track that has not been learnt yet. */
function mergeAlikeTracks(series: Series, { blocks, median_seconds: seconds }: Survey): void {
  const [own, other] = blocks === 'empty' ? [series.empty, series] : [series, series.empty];
  if (!other?.baseline.level.length || (own && levelOf(own.baseline) !== undefined)) return;

  const ratio = seconds / quantile(other.baseline.level, 0.5);
  if (ratio > SAME_MEDIAN || ratio < 1 / SAME_MEDIAN) return;
  const { baseline, tail, large } = other;
  Object.assign(series, { baseline, tail, large, empty: undefined, oneTrack: true, blocks: 'written' });
}

function chooseTrack(series: Series, { survey, seconds }: SeriesSample): void {
  if (survey && series.blocks && !series.oneTrack) mergeAlikeTracks(series, survey);
  if (!survey || series.oneTrack) return;
  if (!series.blocks) adoptUnsorted(series, seconds, survey);
  if (survey.blocks === 'empty') series.empty ??= { baseline: emptyBaseline() };
  series.blocks = survey.blocks;
}

function judgeDistribution(series: Series, track: Track, sample: SeriesSample, median: number): void {
  const { bins, survey } = sample;
  if (!bins) return;

  const usualSeconds = levelOf(track.baseline) ?? median;
  series.stalls ??= emptyStalls();
  judgeStalls(series.stalls, {
    ...sample,
    bins,
    usualSeconds: Math.max(usualSeconds, Math.min(median, 10 * usualSeconds)),
  });

  const [shortestStall = Infinity] = stalledBins({ bins, usualSeconds })[0] ?? [];
  const unstalled = (survey?.bins ?? bins).filter(([seconds]) => seconds < shortestStall);
  track.tail ??= emptyTail();
  judgeTail(track.tail, { ...sample, bins: unstalled, slowest: survey?.slowest });
}

/** An idle spindle parks its heads, and the first read waits for them. */
function withoutWakeUp(series: Series, sample: SeriesSample, time: number): SeriesSample {
  const { bins, survey, otherOps, seconds } = sample;
  const idleSeconds = time / 1000 - (series.times.at(-1) ?? 0);
  const mayHaveParked = otherOps < 1 && idleSeconds >= PARK_SECONDS && seconds >= SPINDLE_SECONDS;
  return mayHaveParked && survey?.first_was_slowest ? { ...sample, bins: bins?.slice(0, -1) } : sample;
}

/** Updates the series in place. Undefined for a run that cannot be compared with the others. */
export function judgeSeries(series: Series, sample: SeriesSample, time: number): Judgement | undefined {
  const { survey } = sample;
  if (!survey && series.hasEmptyBlocks) return undefined;
  if (survey) series.hasEmptyBlocks = survey.bins !== undefined;

  chooseTrack(series, sample);
  const track = trackOf(series);
  const seconds = survey?.median_seconds ?? sample.seconds;
  series.last = judge(track.baseline, { ...sample, seconds });
  judgeDistribution(series, track, withoutWakeUp(series, sample, time), seconds);

  if (survey?.large_seconds) {
    track.large ??= emptyBaseline();
    judge(track.large, { ...sample, seconds: survey.large_seconds }, LEAST_LARGE_RATIO);
  }

  series.times = [...series.times.slice(1 - PLOTTED_RUNS), Math.round(time / 1000)];
  series.seconds = [...series.seconds.slice(1 - PLOTTED_RUNS), series.last.latency_seconds];
  return series.last;
}
